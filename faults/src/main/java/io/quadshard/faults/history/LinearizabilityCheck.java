package io.quadshard.faults.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A linearizability checker for the calls on one id. It sweeps through time, keeping every state
 * that some order of the calls so far could have led to; when a call returns, the orders without it
 * are dropped.
 */
final class LinearizabilityCheck {
  private record Call(int number, boolean writes, long value, long start, long end) {}

  /** The id's value, and the running calls that have taken effect already. */
  private record State(long value, Set<Call> early) {}

  private final List<Call> running = new ArrayList<>();
  private Set<State> states = Set.of(new State(History.ABSENT, Set.of()));

  private LinearizabilityCheck() {}

  /** The first read that no order explains. */
  static Optional<String> check(List<History.Write> writes, List<History.Read> reads) {
    Set<Long> seen = reads.stream().map(History.Read::value).collect(Collectors.toSet());
    List<Call> calls = new ArrayList<>();
    // A write that was neither acknowledged nor seen can be taken never to have applied.
    writes.stream()
        .filter(write -> write.end() != History.NEVER || seen.contains(write.value()))
        .forEach(
            write ->
                calls.add(new Call(calls.size(), true, write.value(), write.start(), write.end())));
    reads.forEach(
        read -> calls.add(new Call(calls.size(), false, read.value(), read.start(), read.end())));

    LinearizabilityCheck register = new LinearizabilityCheck();
    Queue<Call> byStart =
        new ArrayDeque<>(calls.stream().sorted(Comparator.comparingLong(Call::start)).toList());
    for (Call call :
        calls.stream()
            .filter(c -> c.end != History.NEVER)
            .sorted(Comparator.comparingLong(Call::end))
            .toList()) {
      while (!byStart.isEmpty() && byStart.element().start <= call.end) {
        register.running.add(byStart.remove());
      }
      Set<State> before = register.states;
      if (!register.finish(call)) {
        return Optional.of(
            "Get of "
                + reads.get(0).id()
                + " from "
                + call.start
                + " to "
                + call.end
                + " gave value "
                + call.value
                + " where the id held one of "
                + before.stream().map(State::value).distinct().sorted().toList());
      }
    }
    return Optional.empty();
  }

  /** Returns whether any order is left. */
  private boolean finish(Call ended) {
    Set<State> next = new HashSet<>();
    Set<State> visited = new HashSet<>(states);
    for (Deque<State> open = new ArrayDeque<>(states); !open.isEmpty(); ) {
      State state = open.pop();
      if (state.early.contains(ended)) {
        next.add(
            new State(
                state.value,
                state.early.stream()
                    .filter(call -> !call.equals(ended))
                    .collect(Collectors.toSet())));
        continue;
      }
      for (Call call : running) {
        if (!state.early.contains(call) && (call.writes || call.value == state.value)) {
          State after =
              new State(
                  call.value,
                  Stream.concat(state.early.stream(), Stream.of(call)).collect(Collectors.toSet()));
          if (visited.add(after)) {
            open.push(after);
          }
        }
      }
    }
    running.remove(ended);
    states = next;
    return !next.isEmpty();
  }
}
