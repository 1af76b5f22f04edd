package io.quadshard.server.member;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Census;
import io.quadshard.proto.cluster.Directory;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.internal.CatalogCommand;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.Roster;
import io.quadshard.proto.internal.RosterServiceGrpc;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.server.catalog.Catalog;
import io.quadshard.server.raft.Replica;
import io.quadshard.v1.AddNodeRequest;
import io.quadshard.v1.DrainNodeRequest;
import io.quadshard.v1.RemoveNodeRequest;
import io.quadshard.v1.ReplaceNodeRequest;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Changes the roster, on the node that leads the metadata group. Each change may be repeated. */
public final class RosterHandler extends RosterServiceGrpc.RosterServiceImplBase {
  private static final Logger LOG = LoggerFactory.getLogger(RosterHandler.class);

  private final Replica<Catalog, Long> catalog;
  private final Directory directory;

  public RosterHandler(Replica<Catalog, Long> catalog, Directory directory) {
    this.catalog = catalog;
    this.directory = directory;
  }

  @Override
  public void add(AddNodeRequest request, StreamObserver<Roster> caller) {
    change(caller, "add", request.getId(), census -> Optional.of(added(census, request)));
  }

  private Member added(Census census, AddNodeRequest request) {
    Address address;
    try {
      address = Address.parse(request.getAddress());
    } catch (IllegalArgumentException e) {
      throw BadInput.of(
          "address",
          BadInput.quote(request.getAddress()),
          "it must be HOST:PORT, with no '_' in the host");
    }
    Member node = meet(census, request.getId(), address);
    if (census.topology().node(node.getId()).isPresent() && !census.topology().includes(node)) {
      throw refusal(
          node.getId()
              + " is a member already, with another data folder; if that is lost, replace the node");
    }
    if (census
        .topology()
        .node(node.getId())
        .filter(old -> !old.getAddress().equals(node.getAddress()))
        .isPresent()) {
      throw refusal(
          node.getId()
              + " is a member at another address; to change that, restart every node with the new one in --peers");
    }
    return node;
  }

  @Override
  public void drain(DrainNodeRequest request, StreamObserver<Roster> caller) {
    change(
        caller,
        "drain",
        request.getId(),
        census -> {
          Member node = member(census, request.getId());
          int replicas = census.topology().roster().getReplicas();
          long others =
              census.topology().nodes().stream()
                  .filter(other -> !other.getDraining() && !other.equals(node))
                  .count();
          if (others < replicas) {
            throw refusal(
                "draining "
                    + node.getId()
                    + " would leave "
                    + others
                    + " nodes for "
                    + replicas
                    + " replicas; add a node first");
          }
          return Optional.of(node.toBuilder().setDraining(true).build());
        });
  }

  @Override
  public void remove(RemoveNodeRequest request, StreamObserver<Roster> caller) {
    change(
        caller,
        "remove",
        request.getId(),
        census -> {
          Optional<Member> node = census.topology().node(request.getId());
          if (node.isPresent()
              && !(node.get().getDraining() && groups(census).allMatch(census::isPlaced))) {
            throw refusal(
                request.getId()
                    + " may still hold replicas; drain it, and wait until they have moved");
          }
          return Optional.empty();
        });
  }

  @Override
  public void replace(ReplaceNodeRequest request, StreamObserver<Roster> caller) {
    change(
        caller,
        "replace",
        request.getId(),
        census -> {
          Member old = member(census, request.getId());
          Member node = meet(census, old.getId(), Address.parse(old.getAddress()));
          List<Integer> lost =
              groups(census).filter(group -> !census.mayElect(group)).boxed().toList();
          if (!census.topology().includes(node) && !lost.isEmpty()) {
            throw refusal(
                "groups "
                    + lost
                    + " have no majority to copy from; start their other nodes, or restore a backup into a new cluster");
          }
          return Optional.of(node.toBuilder().setDraining(old.getDraining()).build());
        });
  }

  /** The node that is running at an address, if it is the one meant and is free to join. */
  private Member meet(Census census, String id, Address address) {
    Description answer;
    try {
      answer = directory.ask(address);
    } catch (StatusRuntimeException e) {
      throw refusal(
          "no node answers at "
              + address
              + " ("
              + Errors.describe(e)
              + "); start "
              + id
              + " first");
    }
    if (!answer.getSelf().getId().equals(id)) {
      throw refusal(
          "the node at "
              + address
              + " is "
              + BadInput.quote(answer.getSelf().getId())
              + ", not "
              + id);
    }
    if (answer.getRoster().getClusterId() != census.topology().roster().getClusterId()) {
      throw refusal(
          id
              + " has not found this cluster; start it on an empty data folder, with this cluster's nodes in its --peers");
    }
    return answer.getSelf().toBuilder().setAddress(address.toString()).build();
  }

  /** {@code entry} gives the node's new entry, or none to forget the node. */
  private void change(
      StreamObserver<Roster> caller,
      String verb,
      String id,
      Function<Census, Optional<Member>> entry) {
    Replies.now(
        caller,
        () -> {
          if (!Topology.NODE_ID.matcher(id).matches()) {
            throw BadInput.of(
                "id",
                BadInput.quote(id),
                "a node's id is 1 to 64 letters, digits, '_', '-' and '.'");
          }
          catalog.read(Catalog::roster).ifPresent(directory::learn);
          Census census = directory.known();
          Roster old = census.topology().roster();
          List<Member> nodes =
              Stream.concat(
                      old.getNodesList().stream().filter(node -> !node.getId().equals(id)),
                      entry.apply(census).stream())
                  .sorted(Comparator.comparing(Member::getId))
                  .toList();
          if (nodes.equals(old.getNodesList())) {
            return old;
          }
          Roster next =
              Placement.plan(
                  old.toBuilder()
                      .setVersion(old.getVersion() + 1)
                      .clearNodes()
                      .addAllNodes(nodes)
                      .build());
          Calls.join(catalog.submit(CatalogCommand.newBuilder().setRoster(next).build()));
          directory.learn(next);
          LOG.info("Roster {}: {} {}", next.getVersion(), verb, id);
          return next;
        });
  }

  private static IntStream groups(Census census) {
    return IntStream.rangeClosed(0, census.topology().dataGroups());
  }

  private static Member member(Census census, String id) {
    return census
        .topology()
        .node(id)
        .orElseThrow(
            () ->
                Status.NOT_FOUND
                    .withDescription("the cluster has no node " + id)
                    .asRuntimeException());
  }

  private static StatusRuntimeException refusal(String why) {
    return Status.FAILED_PRECONDITION.withDescription(why).asRuntimeException();
  }
}
