package io.quadshard.cluster.discovery;

import static java.util.Objects.requireNonNull;

import io.grpc.Context;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.rpc.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A table of each group's last known leader, and the calls that are waiting on it. Safe for any
 * thread.
 */
final class LeaderTracker {
  private record LeaderTerm(String nodeId, long term, Set<CompletableFuture<?>> calls) {
    LeaderTerm(String nodeId, long term) {
      this(nodeId, term, ConcurrentHashMap.newKeySet());
    }
  }

  private final Map<Integer, LeaderTerm> terms = new ConcurrentHashMap<>();

  /**
   * Updates the leaders from a view. One that falls silent is kept until another is known, as it
   * may only be slow.
   *
   * @return the tasks that end the calls to deposed leaders; run them with no lock held
   */
  List<Runnable> update(ClusterView view) {
    List<Runnable> cancellations = new ArrayList<>();
    for (int group : view.topology().groups()) {
      LeaderTerm old = terms.get(group);
      LeaderTerm next =
          view.leader(group)
              .map(
                  node ->
                      new LeaderTerm(
                          node.getSelf().getId(), ClusterView.replica(node, group).getTerm()))
              .orElseGet(() -> new LeaderTerm(view.topology().wanted(group).get(0).getId(), 0));
      if (old == null || next.term > old.term || view.topology().node(old.nodeId).isEmpty()) {
        boolean again = old != null && old.nodeId.equals(next.nodeId);
        terms.put(
            group, old != null && again ? new LeaderTerm(old.nodeId, next.term, old.calls) : next);
        if (old != null && !again) {
          cancellations.add(
              () ->
                  old.calls.forEach(
                      call -> call.completeExceptionally(NotLeaderException.deposed(group))));
        }
      }
    }
    return cancellations;
  }

  String of(int group) {
    return requireNonNull(terms.get(group)).nodeId;
  }

  /** A frozen or cut-off leader never answers, so a call to it ends when its successor is known. */
  // Each callback only passes an outcome on, and a call is told from others by identity.
  @SuppressWarnings({"FutureReturnValueIgnored", "CollectionUndefinedEquality"})
  <R> CompletableFuture<R> untilDeposed(int group, String nodeId, CompletableFuture<R> call) {
    Context caller = Context.current();
    CompletableFuture<R> result = new CompletableFuture<>();
    Set<CompletableFuture<?>> calls = requireNonNull(terms.get(group)).calls;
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
      result.completeExceptionally(NotLeaderException.deposed(group));
    }
    return result;
  }
}
