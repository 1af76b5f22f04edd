package io.quadshard.faults.history;

import static java.util.Objects.requireNonNull;

import io.quadshard.v1.FenceEvent;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** A check that a watcher was told exactly the events that follow from an id's commits. */
final class FenceCheck {
  private FenceCheck() {}

  /** {@code told} are the events of this fence and id, in the order that they came. */
  static Optional<String> check(
      History.Watch watch, String fence, Commits commits, List<History.Event> told) {
    List<History.Event> due = derive(fence, requireNonNull(watch.fences().get(fence)), commits);
    List<History.Event> expected = due;
    if (watch.liveFrom() != Long.MIN_VALUE) {
      // It may start from any state that came before it was live, and its events say which.
      long live =
          told.stream().filter(event -> event.cause() != FenceEvent.Cause.CAUSE_EXISTING).count();
      int skipped = (int) Math.max(0, due.size() - live);
      expected = new ArrayList<>(due.subList(skipped, due.size()));
      if (skipped > 0) {
        History.Event last = due.get(skipped - 1);
        if (commits.putOf(last).start() > watch.liveFrom()) {
          return Optional.of("watch " + watch.name() + " missed " + last);
        }
        if (last.kind() != FenceEvent.Kind.KIND_EXIT) {
          expected.add(
              0, as(fence, FenceEvent.Kind.KIND_ENTER, FenceEvent.Cause.CAUSE_EXISTING, last));
        }
      }
    }
    int same = 0;
    while (same < expected.size()
        && same < told.size()
        && expected.get(same).equals(told.get(same))) {
      same++;
    }
    return expected.equals(told)
        ? Optional.empty()
        : Optional.of(
            "watch "
                + watch.name()
                + " was told "
                + told.stream().skip(same).limit(2).toList()
                + " in place of "
                + expected.stream().skip(same).limit(2).toList());
  }

  private static List<History.Event> derive(
      String fence, Predicate<History.Write> holds, Commits commits) {
    List<History.Event> due = new ArrayList<>();
    boolean was = false;
    for (History.Event commit : commits.events) {
      boolean is = Commits.isPut(commit) && holds.test(commits.putOf(commit));
      if (was || is) {
        due.add(
            as(
                fence,
                !is
                    ? FenceEvent.Kind.KIND_EXIT
                    : was ? FenceEvent.Kind.KIND_MOVE : FenceEvent.Kind.KIND_ENTER,
                commit.cause(),
                commit));
      }
      was = is;
    }
    return due;
  }

  private static History.Event as(
      String fence, FenceEvent.Kind kind, FenceEvent.Cause cause, History.Event event) {
    return new History.Event(
        fence, kind, cause, event.id(), event.value(), event.version(), event.expiry());
  }
}
