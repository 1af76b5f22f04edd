package io.quadshard.server.grpc;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.RosterServiceGrpc;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.server.membership.RosterChanges;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.AddNodeRequest;
import io.quadshard.v1.DrainNodeRequest;
import io.quadshard.v1.RemoveNodeRequest;
import io.quadshard.v1.ReplaceNodeRequest;
import io.quadshard.v1.SetGroupsRequest;
import io.quadshard.v1.SetReplicasRequest;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The gRPC handler of RosterService. It changes the roster, on the node that leads the metadata
 * group. Each change may be repeated.
 */
public final class RosterHandler extends RosterServiceGrpc.RosterServiceImplBase {
  private static final Logger LOG = LoggerFactory.getLogger(RosterHandler.class);

  private final Replica<Catalog, Long> catalog;
  private final ClusterDiscovery discovery;

  public RosterHandler(Replica<Catalog, Long> catalog, ClusterDiscovery discovery) {
    this.catalog = catalog;
    this.discovery = discovery;
  }

  @Override
  public void add(AddNodeRequest request, StreamObserver<Roster> caller) {
    change(caller, "add", request.getId(), view -> Optional.of(added(view, request)));
  }

  private Member added(ClusterView view, AddNodeRequest request) {
    Address address;
    try {
      address = Address.parse(request.getAddress());
    } catch (IllegalArgumentException e) {
      throw BadInput.of(
          "address",
          BadInput.quote(request.getAddress()),
          "it must be HOST:PORT, with no '_' in the host");
    }
    Member node = fetchJoiningNode(view, request.getId(), address);
    if (view.topology().node(node.getId()).isPresent() && !view.topology().includes(node)) {
      throw refusal(
          node.getId()
              + " is a member already, with another data folder; if that is lost, replace the node");
    }
    if (view.topology()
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
        view -> {
          Member node = member(view, request.getId());
          int replicas = view.topology().roster().getReplicas();
          long others =
              view.topology().nodes().stream()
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
        view -> {
          Optional<Member> node = view.topology().node(request.getId());
          if (node.isPresent()
              && !(node.get().getDraining() && groups(view).allMatch(view::isPlaced))) {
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
        view -> {
          Member old = member(view, request.getId());
          Member node = fetchJoiningNode(view, old.getId(), Address.parse(old.getAddress()));
          List<Integer> lost = groups(view).filter(group -> !view.mayElect(group)).toList();
          if (!view.topology().includes(node) && !lost.isEmpty()) {
            throw refusal(
                "groups "
                    + lost
                    + " have no majority to copy from; start their other nodes, or restore a backup into a new cluster");
          }
          return Optional.of(node.toBuilder().setDraining(old.getDraining()).build());
        });
  }

  /** The node that is running at an address, if it is the one meant and is free to join. */
  private Member fetchJoiningNode(ClusterView view, String id, Address address) {
    NodeReport answer;
    try {
      answer = discovery.ask(address);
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
    if (answer.getRoster().getClusterId() != view.topology().roster().getClusterId()) {
      throw refusal(
          id
              + " has not found this cluster; start it on an empty data folder, with this cluster's nodes in its --peers");
    }
    if (Math.max(DataFormat.FIRST, answer.getReadsFormat()) < view.topology().format()) {
      throw refusal(
          id
              + " cannot read format "
              + view.topology().format()
              + ", which the cluster writes; upgrade it first");
    }
    return answer.getSelf().toBuilder().setAddress(address.toString()).build();
  }

  @Override
  public void setGroups(SetGroupsRequest request, StreamObserver<Roster> caller) {
    int groups = request.getGroups();
    amend(
        caller,
        "groups " + groups,
        view -> {
          if (groups < 0 || groups > Limits.GROUPS) {
            throw BadInput.of(
                "groups",
                Integer.toUnsignedString(groups),
                "it must be from 1 to " + Limits.GROUPS + ", or 0 for the default");
          }
          return RosterChanges.withGroups(upgradedRoster(view), groups);
        });
  }

  @Override
  public void setReplicas(SetReplicasRequest request, StreamObserver<Roster> caller) {
    int replicas = request.getReplicas();
    amend(
        caller,
        "replicas " + replicas,
        view -> {
          if (replicas < 1 || replicas > Limits.REPLICAS) {
            throw BadInput.of(
                "replicas",
                Integer.toUnsignedString(replicas),
                "it must be from 1 to " + Limits.REPLICAS);
          }
          Roster old = upgradedRoster(view);
          if (replicas > RosterChanges.usableNodes(old)) {
            throw refusal(
                replicas
                    + " replicas need as many nodes, and there are "
                    + RosterChanges.usableNodes(old)
                    + " that are not draining; add nodes first");
          }
          return RosterChanges.withReplicas(old, replicas);
        });
  }

  private static Roster upgradedRoster(ClusterView view) {
    if (view.topology().format() == DataFormat.FIRST) {
      throw refusal(
          "the cluster still writes format 1; upgrade every node, and have them all up at once");
    }
    return view.topology().roster();
  }

  /** {@code entry} gives the node's new entry, or none to remove the node. */
  private void change(
      StreamObserver<Roster> caller,
      String verb,
      String id,
      Function<ClusterView, Optional<Member>> entry) {
    amend(
        caller,
        verb + " " + id,
        view -> {
          if (!Topology.NODE_ID.matcher(id).matches()) {
            throw BadInput.of(
                "id",
                BadInput.quote(id),
                "a node's id is 1 to 64 letters, digits, '_', '-' and '.'");
          }
          Roster old = view.topology().roster();
          return RosterChanges.withNodes(
              old,
              Stream.concat(
                      old.getNodesList().stream().filter(node -> !node.getId().equals(id)),
                      entry.apply(view).stream())
                  .sorted(Comparator.comparing(Member::getId))
                  .toList());
        });
  }

  private void amend(
      StreamObserver<Roster> caller, String what, Function<ClusterView, Roster> change) {
    Replies.now(
        caller,
        () -> {
          catalog.readLinearizable(Catalog::roster).ifPresent(discovery::learn);
          ClusterView view = discovery.known();
          Roster next = change.apply(view);
          if (next.getVersion() > view.topology().version()) {
            Calls.join(catalog.submit(CatalogCommand.newBuilder().setRoster(next).build()));
            discovery.learn(next);
            LOG.info("Roster {}: {}", next.getVersion(), what);
          }
          return next;
        });
  }

  private static Stream<Integer> groups(ClusterView view) {
    return view.topology().groups().stream();
  }

  private static Member member(ClusterView view, String id) {
    return view.topology()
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
