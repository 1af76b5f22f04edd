package io.quadshard.web;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.Message;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.router.access.Caller;
import io.quadshard.router.service.AdminOperations;
import io.quadshard.router.service.ClusterOperations;
import io.quadshard.router.service.HookOperations;
import io.quadshard.router.service.PointOperations;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** One method of the JSON API, and the operation of the service layer that answers it. */
record Endpoint<Q>(MethodDescriptor<Q, ?> method, Endpoint.Operation<Q> operation) {
  interface Operation<Q> {
    CompletableFuture<?> start(Caller caller, Q request, ResponseStreamer out);
  }

  /** Every method, by name. */
  static SortedMap<String, Endpoint<?>> all(ServiceLayer services) {
    PointOperations points = services.points();
    AdminOperations admin = services.admin();
    HookOperations hooks = services.hooks();
    ClusterOperations cluster = services.cluster();
    SortedMap<String, Endpoint<?>> byName = new TreeMap<>();
    Stream.<Endpoint<?>>of(
            unary(PointServiceGrpc.getPutMethod(), points::put),
            unary(PointServiceGrpc.getDeleteMethod(), points::delete),
            unary(PointServiceGrpc.getClaimMethod(), points::claim),
            unary(PointServiceGrpc.getGetMethod(), points::get),
            unary(PointServiceGrpc.getCountMethod(), points::count),
            unary(PointServiceGrpc.getCountZonesMethod(), points::countZones),
            unary(PointServiceGrpc.getLocateMethod(), points::locate),
            unary(PointServiceGrpc.getGetBoundsMethod(), points::getBounds),
            unary(PointServiceGrpc.getNearestMethod(), points::nearest),
            unary(PointServiceGrpc.getDensityMethod(), points::density),
            unary(PointServiceGrpc.getHotspotsMethod(), points::hotspots),
            unary(PointServiceGrpc.getBatchMethod(), points::batch),
            new Endpoint<>(
                PointServiceGrpc.getSearchMethod(),
                (caller, request, out) ->
                    points.search(
                        caller, request, page -> out.send(() -> RecordPage.decode(page)))),
            new Endpoint<>(
                PointServiceGrpc.getWatchMethod(),
                (caller, request, out) ->
                    points.watch(caller, request, events -> out.send(() -> events))),
            unary(HookServiceGrpc.getSetHookMethod(), hooks::setHook),
            unary(HookServiceGrpc.getGetHookMethod(), hooks::getHook),
            unary(HookServiceGrpc.getListHooksMethod(), hooks::listHooks),
            unary(HookServiceGrpc.getDeleteHookMethod(), hooks::deleteHook),
            unary(HookServiceGrpc.getAckEventsMethod(), hooks::ackEvents),
            new Endpoint<>(
                HookServiceGrpc.getPullEventsMethod(),
                (caller, request, out) ->
                    hooks.pullEvents(caller, request, events -> out.send(() -> events))),
            unary(AdminServiceGrpc.getCreateCollectionMethod(), admin::createCollection),
            unary(AdminServiceGrpc.getUpdateCollectionMethod(), admin::updateCollection),
            unary(AdminServiceGrpc.getDropCollectionMethod(), admin::dropCollection),
            unary(AdminServiceGrpc.getListCollectionsMethod(), admin::listCollections),
            unary(AdminServiceGrpc.getGetShardMapMethod(), admin::getShardMap),
            unary(AdminServiceGrpc.getRebalanceMethod(), admin::rebalance),
            unary(AdminServiceGrpc.getCreateTicketMethod(), admin::createTicket),
            unary(ClusterServiceGrpc.getGetClusterMethod(), cluster::getCluster),
            unary(ClusterServiceGrpc.getAddNodeMethod(), cluster::addNode),
            unary(ClusterServiceGrpc.getDrainNodeMethod(), cluster::drainNode),
            unary(ClusterServiceGrpc.getRemoveNodeMethod(), cluster::removeNode),
            unary(ClusterServiceGrpc.getReplaceNodeMethod(), cluster::replaceNode),
            unary(ClusterServiceGrpc.getSetGroupsMethod(), cluster::setGroups),
            unary(ClusterServiceGrpc.getSetReplicasMethod(), cluster::setReplicas),
            unary(ClusterServiceGrpc.getRestoreMethod(), cluster::restore),
            new Endpoint<>(
                ClusterServiceGrpc.getBackupMethod(),
                (caller, request, out) ->
                    cluster.backup(caller, request, page -> out.send(() -> page))))
        .forEach(endpoint -> byName.put(endpoint.name(), endpoint));
    return byName;
  }

  private static <Q, R extends Message> Endpoint<Q> unary(
      MethodDescriptor<Q, R> method, BiFunction<Caller, Q, CompletableFuture<R>> operation) {
    return new Endpoint<>(
        method,
        (caller, request, out) ->
            operation.apply(caller, request).thenCompose(reply -> out.send(() -> reply)));
  }

  String name() {
    return requireNonNull(method.getBareMethodName());
  }

  Message.Builder newRequest() {
    return ((Message) requireNonNull(marshaller().getMessagePrototype())).newBuilderForType();
  }

  CompletableFuture<?> start(Caller caller, Message request, ResponseStreamer out) {
    return operation.start(caller, marshaller().getMessageClass().cast(request), out);
  }

  private MethodDescriptor.PrototypeMarshaller<Q> marshaller() {
    return (MethodDescriptor.PrototypeMarshaller<Q>) method.getRequestMarshaller();
  }
}
