package io.quadshard.faults.history;

import static java.util.Objects.requireNonNull;

import io.quadshard.v1.FenceEvent;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The order in which one id's writes and expiries were committed. Callers cannot always know it, so
 * it is taken from the fence that holds everything, and then checked against all that they do know.
 */
final class Commits {
  /** Covers the rounding between the history's clock and the nodes' milliseconds. */
  private static final long SLACK_NANOS = 5_000_000;

  private final String id;

  /** An ENTER or a MOVE for each put, and an EXIT for each delete or expiry. */
  final List<History.Event> events;

  private final List<History.Write> writes;
  private final Map<Long, History.Write> puts = new HashMap<>();

  Commits(String id, List<History.Event> events, List<History.Write> writes) {
    this.id = id;
    this.events = events;
    this.writes = writes;
    writes.forEach(write -> puts.put(write.value(), write));
    puts.remove(History.ABSENT);
  }

  static boolean isPut(History.Event event) {
    return event.cause() == FenceEvent.Cause.CAUSE_PUT;
  }

  /** The put whose record an event holds. Call only if there is no {@link #fault}. */
  History.Write putOf(History.Event event) {
    return requireNonNull(puts.get(event.value()));
  }

  /** How these events differ from what the id's callers saw. */
  Optional<String> fault(
      List<History.Ack> acks,
      List<History.Claim> claims,
      List<History.Taking> takings,
      List<History.Read> reads) {
    return disorder()
        .or(() -> omission(acks))
        .or(() -> claims.stream().flatMap(claim -> unfairness(claim).stream()).findFirst())
        .or(() -> doubleBooking(takings))
        .or(() -> wrongEnd(reads));
  }

  private Optional<String> disorder() {
    History.Event held = null;
    long version = 0;
    long begun = Long.MIN_VALUE;
    for (History.Event event : events) {
      History.Write put = puts.get(event.value());
      if (put == null) {
        return Optional.of(event + " holds a value that no put wrote");
      }
      FenceEvent.Kind due =
          !isPut(event)
              ? FenceEvent.Kind.KIND_EXIT
              : held == null ? FenceEvent.Kind.KIND_ENTER : FenceEvent.Kind.KIND_MOVE;
      if (event.kind() != due
          || (isPut(event)
              ? event.version() <= version || put.end() < begun
              : held == null || held.version() != event.version())) {
        return Optional.of(event + " is repeated or out of order");
      }
      if (event.cause() == FenceEvent.Cause.CAUSE_EXPIRY && event.expiry() == History.NEVER) {
        return Optional.of(event + " swept a record that had no expiry");
      }
      held = isPut(event) ? event : null;
      version = event.version();
      begun = Math.max(begun, put.start());
    }
    return Optional.empty();
  }

  private Optional<String> omission(List<History.Ack> acks) {
    Set<History.Ack> told =
        events.stream()
            .map(event -> new History.Ack(id, event.value(), event.version()))
            .collect(Collectors.toSet());
    for (History.Ack ack : acks) {
      if (ack.value() != History.ABSENT && !told.contains(ack)) {
        return Optional.of(ack + " has no event");
      }
    }
    long least = acks.stream().filter(ack -> ack.value() == History.ABSENT).count();
    long unknown =
        writes.stream()
            .filter(write -> write.value() == History.ABSENT && write.end() == History.NEVER)
            .count();
    long exits =
        events.stream().filter(event -> event.cause() == FenceEvent.Cause.CAUSE_DELETE).count();
    return exits < least || exits > least + unknown
        ? Optional.of(least + " deletes of " + id + " gave " + exits + " events")
        : Optional.empty();
  }

  /**
   * Checks a conditional put. One that applied directly follows the version that it named, so at
   * most one applies for each version.
   */
  private Optional<String> unfairness(History.Claim claim) {
    long held = 0;
    boolean lostFairly = claim.lostTo().isEmpty() || claim.lostTo().getAsLong() == 0;
    for (History.Event event : events) {
      if (isPut(event) && event.value() == claim.value() && held != claim.expected()) {
        return Optional.of(claim + " won at version " + held);
      }
      held = isPut(event) ? event.version() : 0;
      lostFairly |= claim.lostTo().equals(OptionalLong.of(held));
    }
    return lostFairly && !claim.lostTo().equals(OptionalLong.of(claim.expected()))
        ? Optional.empty()
        : Optional.of(claim + " lost, and nothing else had won");
  }

  /** Each taking writes an even value, so none can directly follow another. */
  private Optional<String> doubleBooking(List<History.Taking> takings) {
    Set<Long> taken = takings.stream().map(History.Taking::value).collect(Collectors.toSet());
    boolean free = false;
    for (History.Event event : events) {
      if (isPut(event) && taken.contains(event.value()) && !free) {
        return Optional.of(event + " took a record that was not free");
      }
      free = isPut(event) && event.value() % 2 == 1;
    }
    return Optional.empty();
  }

  private Optional<String> wrongEnd(List<History.Read> reads) {
    long last =
        events.isEmpty() || !isPut(events.get(events.size() - 1))
            ? History.ABSENT
            : events.get(events.size() - 1).value();
    return reads.stream()
        .max(Comparator.comparingLong(History.Read::start))
        .filter(read -> read.value() != last)
        .map(read -> "the events end at value " + last + ", unlike " + read);
  }

  /** Each expiry as a delete at its very time, which is how Get must see it. */
  List<History.Write> expiries() {
    return events.stream()
        .filter(event -> event.cause() == FenceEvent.Cause.CAUSE_EXPIRY)
        .map(event -> lapse(event, Long.MIN_VALUE))
        .toList();
  }

  /**
   * The same for queries, in which a put, even a renewal, need not show until it is acknowledged.
   */
  List<History.Write> expiriesInShards() {
    List<History.Write> lapses = new ArrayList<>();
    for (int i = 0; i < events.size(); i++) {
      History.Event event = events.get(i);
      if (!isPut(event) || event.expiry() == History.NEVER) {
        continue;
      }
      // The next put ends it, whatever came between.
      long replaced =
          events.subList(i + 1, events.size()).stream()
              .filter(Commits::isPut)
              .findFirst()
              .map(next -> putOf(next).end())
              .orElse(History.NEVER);
      if (replaced >= event.expiry() - SLACK_NANOS) {
        lapses.add(lapse(event, putOf(event).end()));
      }
    }
    return lapses;
  }

  private History.Write lapse(History.Event event, long leastEnd) {
    return new History.Write(
        id,
        History.ABSENT,
        0,
        0,
        event.expiry() - SLACK_NANOS,
        Math.max(leastEnd, event.expiry() + SLACK_NANOS));
  }
}
