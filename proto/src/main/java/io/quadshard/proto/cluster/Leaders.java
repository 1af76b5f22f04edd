package io.quadshard.proto.cluster;

import static java.util.Objects.requireNonNull;

import io.grpc.Context;
import io.quadshard.proto.rpc.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Each group's last known leader, and the calls that are waiting on it. Safe for any thread. */
final class Leaders {
  private record Reign(String nodeId, long term, Set<CompletableFuture<?>> calls) {
    Reign(String nodeId, long term) {
      this(nodeId, term, ConcurrentHashMap.newKeySet());
    }
  }

  private final Map<Integer, Reign> reigns = new ConcurrentHashMap<>();

  /**
   * A leader that falls silent is kept until another is known, as it may only be slow.
   *
   * @return what ends the calls to deposed leaders; run it with no lock held
   */
  List<Runnable> update(Census census) {
    List<Runnable> endings = new ArrayList<>();
    for (int id = 0; id <= census.topology().dataGroups(); id++) {
      int group = id;
      Reign old = reigns.get(group);
      Reign next =
          census
              .leader(group)
              .map(node -> new Reign(node.getSelf().getId(), Census.replica(node, group).getTerm()))
              .orElseGet(() -> new Reign(census.topology().wanted(group).get(0).getId(), 0));
      if (old == null || next.term > old.term || census.topology().node(old.nodeId).isEmpty()) {
        boolean again = old != null && old.nodeId.equals(next.nodeId);
        reigns.put(
            group, old != null && again ? new Reign(old.nodeId, next.term, old.calls) : next);
        if (old != null && !again) {
          endings.add(
              () -> old.calls.forEach(call -> call.completeExceptionally(Errors.notLeader(group))));
        }
      }
    }
    return endings;
  }

  String of(int group) {
    return requireNonNull(reigns.get(group)).nodeId;
  }

  /** A frozen or cut-off leader never answers, so a call to it ends when its successor is known. */
  // Each stage only passes an outcome on, and a call is told from others by identity.
  @SuppressWarnings({"FutureReturnValueIgnored", "CollectionUndefinedEquality"})
  <R> CompletableFuture<R> untilDeposed(int group, String nodeId, CompletableFuture<R> call) {
    Context caller = Context.current();
    CompletableFuture<R> result = new CompletableFuture<>();
    Set<CompletableFuture<?>> calls = requireNonNull(reigns.get(group)).calls;
    calls.add(result);
    call.whenComplete(
        (reply, error) -> {
          calls.remove(result);
          if (error == null) {
            result.complete(reply);
          } else {
            result.completeExceptionally(Errors.seenBy(caller, error));
          }
        });
    if (!of(group).equals(nodeId)) {
      result.completeExceptionally(Errors.notLeader(group));
    }
    return result;
  }
}
