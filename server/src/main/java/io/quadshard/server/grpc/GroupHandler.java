package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.HoldReply;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.InstallRequest;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.LeavingReply;
import io.quadshard.cluster.proto.LeavingRequest;
import io.quadshard.cluster.proto.OfferRequest;
import io.quadshard.cluster.proto.ResolveReply;
import io.quadshard.cluster.proto.ResolveRequest;
import io.quadshard.cluster.proto.SampleRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.TransferId;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.rpc.Clock;
import io.quadshard.server.leader.GroupLeader;
import io.quadshard.server.leader.GroupLeaders;
import io.quadshard.server.query.QueryLoads;
import java.util.concurrent.CompletableFuture;

/**
 * The gRPC handler of GroupService: the requests that install collections and carry out transfers.
 */
public final class GroupHandler extends GroupServiceGrpc.GroupServiceImplBase {
  private final GroupLeaders groups;

  private final QueryLoads loads;

  public GroupHandler(GroupLeaders groups, QueryLoads loads) {
    this.loads = loads;
    this.groups = groups;
  }

  @Override
  public void install(InstallRequest request, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () -> {
          GroupLeader leader = groups.of(request.getGroup());
          return leader
              .submit(DataCommand.newBuilder().setInstall(request.getLayout()))
              .thenCompose(
                  logged ->
                      Futures.repeat(
                          () -> fillIndexes(leader, request.getLayout().getCollectionId())))
              .thenApply(filled -> Done.getDefaultInstance());
        });
  }

  /**
   * Each entry fills the indexes of new fields by a step, on every replica. Completes with whether
   * it logged one.
   */
  private static CompletableFuture<Boolean> fillIndexes(GroupLeader leader, long collectionId) {
    return leader.readLocal(group -> group.isIndexing(collectionId))
        ? leader
            .submit(DataCommand.newBuilder().setBarrier(Done.getDefaultInstance()))
            .thenApply(done -> true)
        : CompletableFuture.completedFuture(false);
  }

  @Override
  public void drop(Scope scope, StreamObserver<Done> caller) {
    submit(scope.getGroup(), DataCommand.newBuilder().setDrop(scope), caller);
  }

  private void submit(int group, DataCommand.Builder command, StreamObserver<Done> caller) {
    Replies.later(caller, () -> groups.of(group).submit(command));
  }

  private GroupLeader upgraded(Scope scope) {
    return groups.of(scope).checkUpgraded();
  }

  @Override
  public void send(SendRequest request, StreamObserver<SendReply> caller) {
    Replies.now(caller, () -> upgraded(request.getScope()).send(request));
  }

  @Override
  public void stage(Chunk chunk, StreamObserver<Done> caller) {
    Replies.later(caller, () -> upgraded(chunk.getScope()).stage(chunk));
  }

  @Override
  public void buildIndexes(TransferId request, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () -> {
          GroupLeader leader = upgraded(request.getScope());
          return leader
              .submit(DataCommand.newBuilder().setBuildIndexes(request))
              .thenApply(
                  logged ->
                      leader.readLocal(
                          group ->
                              group
                                  .collection(request.getScope().getCollectionId())
                                  .transfers()
                                  .stagedShards(request.getTransfer())))
              .thenCompose(
                  stages -> Futures.all(stages, stage -> stage.indexed().thenApply(done -> true)))
              .thenApply(all -> Done.getDefaultInstance());
        });
  }

  @Override
  public void flush(Scope scope, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            upgraded(scope)
                .flush(scope.getCollectionId())
                .thenApply(cuts -> Done.getDefaultInstance()));
  }

  @Override
  public void hold(HoldRequest request, StreamObserver<HoldReply> caller) {
    Scope scope = request.getScope();
    DataCommand.Builder command = DataCommand.newBuilder().setHold(request);
    boolean endsFormat1Hold =
        request.getTransfer() == 0 && !HoldState.decode(request.getHoldState()).writesPaused();
    Replies.later(
        caller,
        () ->
            endsFormat1Hold
                ? groups.of(scope).submit(command).thenApply(done -> HoldReply.getDefaultInstance())
                : upgraded(scope)
                    .submit(command)
                    .thenCompose(held -> groups.of(scope).flush(scope.getCollectionId()))
                    .thenApply(cuts -> HoldReply.newBuilder().putAllCuts(cuts).build()));
  }

  @Override
  public void switchMap(SwitchRequest request, StreamObserver<Done> caller) {
    Scope scope = request.getScope();
    Replies.later(
        caller,
        () ->
            groups
                .of(scope)
                .release(scope.getCollectionId(), DataCommand.newBuilder().setSwitchMap(request)));
  }

  @Override
  public void endTransfer(EndRequest request, StreamObserver<Done> caller) {
    Replies.later(caller, () -> end(request));
  }

  private CompletableFuture<Done> end(EndRequest request) {
    return upgraded(request.getScope())
        .release(
            request.getScope().getCollectionId(), DataCommand.newBuilder().setEndTransfer(request));
  }

  @Override
  public void resolve(ResolveRequest request, StreamObserver<ResolveReply> caller) {
    Scope scope = request.getScope();
    EndRequest abort =
        EndRequest.newBuilder()
            .setScope(scope)
            .setTransfer(request.getTransfer())
            .setUnlessSwitched(true)
            .build();
    Replies.later(
        caller,
        () ->
            (request.getAbort()
                    ? end(abort)
                    : CompletableFuture.completedFuture(Done.getDefaultInstance()))
                .thenApply(
                    done -> {
                      ResolveReply.Builder reply = ResolveReply.newBuilder();
                      groups
                          .of(scope)
                          .readLocal(
                              group ->
                                  group
                                      .collection(scope.getCollectionId())
                                      .transfers()
                                      .switchOf(request.getTransfer()))
                          .ifPresent(reply::setSwitched);
                      return reply.build();
                    }));
  }

  @Override
  public void prepareSwitch(SwitchRequest request, StreamObserver<Done> caller) {
    Replies.now(caller, Done::getDefaultInstance);
  }

  @Override
  public void release(Scope scope, StreamObserver<Done> caller) {
    submit(scope.getGroup(), DataCommand.newBuilder().setRelease(scope), caller);
  }

  @Override
  public void countLeaving(LeavingRequest request, StreamObserver<LeavingReply> caller) {
    Strips strips = RecordCodec.strips(request.getMove());
    Replies.now(
        caller,
        () ->
            groups.readLinearizable(
                request.getScope(),
                collection ->
                    collection
                        .shard(request.getShard())
                        .countLeaving(
                            strips, collection.layout().map().moving(strips), request.getLimit())));
  }

  @Override
  public void survey(Scope scope, StreamObserver<ShardStats> caller) {
    Replies.now(
        caller,
        () -> groups.readLinearizable(scope, collection -> collection.stats(Clock.wallMillis())));
  }

  @Override
  public void offer(OfferRequest request, StreamObserver<KeysReply> caller) {
    Key pivot = RecordCodec.key(request.getPivot());
    Replies.now(
        caller,
        () ->
            groups.readLinearizable(
                request.getScope(),
                collection -> collection.shard(request.getShard()).offer(pivot)));
  }

  @Override
  public void sample(SampleRequest request, StreamObserver<KeysReply> caller) {
    Replies.now(
        caller,
        () ->
            groups.readLinearizable(
                request.getScope(),
                collection ->
                    request.getOfQueries()
                        ? loads.centres(request.getScope(), request.getShard())
                        : collection.shard(request.getShard()).sample(request.getRate())));
  }
}
