package io.quadshard.server.leader.transfer;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.ResolveRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.server.peer.PeerClient;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * The end of a transfer, which is an atomic commit across its groups. The deciding group's log
 * orders the switch against an abort, and whichever comes first stands. So anyone may finish a
 * transfer: its coordinator, the next coordinator, or a group that has been held for too long. No
 * method blocks.
 *
 * @param endedBelow as in {@link EndRequest}, or zero
 */
public record Switchover(PeerClient peers, long collectionId, long transfer, long endedBelow) {
  /** The timeout of each call that held writers are waiting on. */
  public static final Duration TIMEOUT = Duration.ofSeconds(3);

  /**
   * Completes with the transfer's switch, or else with nothing once it is certain never to switch.
   */
  public CompletableFuture<Optional<SwitchRequest>> resolve(Transition change) {
    return Futures.recover(
        ask(change.decidingGroup(), true),
        // Only the deciding group can abort, but any that has switched knows the outcome.
        error ->
            Futures.all(
                    change.groups(),
                    group -> ask(group, false).exceptionally(silent -> Optional.empty()))
                .thenApply(
                    answers ->
                        Optional.of(
                            answers.stream()
                                .flatMap(Optional::stream)
                                .findFirst()
                                .orElseThrow(() -> error))));
  }

  private CompletableFuture<Optional<SwitchRequest>> ask(int group, boolean abort) {
    return peers
        .call(
            group,
            GroupServiceGrpc.getResolveMethod(),
            ResolveRequest.newBuilder()
                .setScope(scope(group))
                .setTransfer(transfer)
                .setAbort(abort)
                .build(),
            TIMEOUT)
        .thenApply(
            reply -> reply.hasSwitched() ? Optional.of(reply.getSwitched()) : Optional.empty());
  }

  public CompletableFuture<Done> switchGroup(int group, SwitchRequest request) {
    return peers.call(
        group,
        GroupServiceGrpc.getSwitchMapMethod(),
        request.toBuilder().setScope(request.getScope().toBuilder().setGroup(group)).build(),
        TIMEOUT);
  }

  /**
   * Takes a transfer that has been decided through its other groups, and ends their holds. It fails
   * if any group does, but goes as far as it can: only the keys that leave a group which may not
   * have switched stay held. The deciding group is never one, even if it is down by now.
   */
  public CompletableFuture<?> complete(SwitchRequest request) {
    Map<Integer, CompletableFuture<Done>> switches = new TreeMap<>();
    for (int group : request.getGroupsList()) {
      switches.put(
          group,
          request.getSourceGroupsList().indexOf(group) == 0
              ? CompletableFuture.completedFuture(Done.getDefaultInstance())
              : Futures.start(() -> switchGroup(group, request)));
    }
    CompletableFuture<List<Integer>> stranded =
        Futures.all(
                request.getSourceGroupsList(),
                group ->
                    requireNonNull(switches.get(group))
                        .handle(
                            (done, error) ->
                                error == null ? Stream.<Integer>empty() : Stream.of(group)))
            .thenApply(groups -> groups.stream().flatMap(some -> some).toList());
    return Futures.all(
        List.copyOf(switches.entrySet()),
        group ->
            group
                .getValue()
                .thenCompose(done -> stranded)
                .thenCompose(unswitched -> end(group.getKey(), unswitched)));
  }

  /**
   * Ends the holds and drops the stages of a transfer that {@link #resolve} has aborted. It does
   * not insist on a group that was only to join the collection, which may never have come up. Such
   * a group ends its own hold, and drops its stages with the next transfer's.
   */
  public CompletableFuture<?> abandon(Transition change) {
    List<Integer> members = change.before().groups();
    return Futures.all(
        change.groups(),
        group ->
            members.contains(group)
                ? end(group, List.of())
                : end(group, List.of()).exceptionally(absent -> Done.getDefaultInstance()));
  }

  private CompletableFuture<Done> end(int group, List<Integer> stranded) {
    return peers.call(
        group,
        GroupServiceGrpc.getEndTransferMethod(),
        EndRequest.newBuilder()
            .setScope(scope(group))
            .setTransfer(transfer)
            .addAllStrandedGroups(stranded)
            .setEndedBelow(endedBelow)
            .build(),
        TIMEOUT);
  }

  private Scope scope(int group) {
    return Scope.newBuilder().setGroup(group).setCollectionId(collectionId).build();
  }
}
