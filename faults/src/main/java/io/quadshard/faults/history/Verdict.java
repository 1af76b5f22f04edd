package io.quadshard.faults.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The result of checking a history: the violations of the guarantees that it shows.
 *
 * @param exactCounts the Counts that could have had only one right answer
 */
public record Verdict(List<String> violations, long exactCounts) {
  public static Verdict of(History history) {
    List<String> violations = new ArrayList<>(history.oddities());
    Map<String, List<History.Write>> writes = byId(history.writes(), History.Write::id);
    Map<String, List<History.Read>> reads = byId(history.reads(), History.Read::id);
    Map<String, Commits> commits = commits(history, writes, reads, violations);
    reads.forEach(
        (id, ofId) ->
            LinearizabilityCheck.check(with(writes, id, commits, Commits::expiries), ofId)
                .ifPresent(violations::add));
    for (History.Watch watch : history.watches()) {
      checkEvents(watch, commits, violations);
    }
    Map<String, List<History.Write>> inShards = new TreeMap<>();
    writes
        .keySet()
        .forEach(id -> inShards.put(id, with(writes, id, commits, Commits::expiriesInShards)));
    QueryCheck queries = new QueryCheck(inShards);
    history.queries().stream()
        .sorted(Comparator.comparingLong(History.Query::start))
        .forEach(query -> queries.check(query).ifPresent(violations::add));
    return new Verdict(violations, queries.exactCounts());
  }

  /** The commits of each id whose events pass their checks; none if nobody watched. */
  private static Map<String, Commits> commits(
      History history,
      Map<String, List<History.Write>> writes,
      Map<String, List<History.Read>> reads,
      List<String> violations) {
    Map<String, Commits> sound = new TreeMap<>();
    if (history.watches().isEmpty()) {
      return sound;
    }
    Map<String, List<History.Event>> events =
        byId(
            history.watches().stream()
                .flatMap(watch -> in(History.EVERYTHING, watch).stream())
                .toList(),
            History.Event::id);
    Map<String, List<History.Ack>> acks = byId(history.acks(), History.Ack::id);
    Map<String, List<History.Claim>> claims = byId(history.claims(), History.Claim::id);
    Map<String, List<History.Taking>> takings = byId(history.takings(), History.Taking::id);
    Set<String> ids = new TreeSet<>(writes.keySet());
    ids.addAll(events.keySet());
    for (String id : ids) {
      Commits commits = new Commits(id, at(events, id), at(writes, id));
      commits
          .fault(at(acks, id), at(claims, id), at(takings, id), at(reads, id))
          .ifPresentOrElse(violations::add, () -> sound.put(id, commits));
    }
    return sound;
  }

  private static void checkEvents(
      History.Watch watch, Map<String, Commits> commits, List<String> violations) {
    for (String fence : watch.fences().keySet()) {
      Map<String, List<History.Event>> told = byId(in(fence, watch), History.Event::id);
      commits.forEach(
          (id, ofId) ->
              FenceCheck.check(watch, fence, ofId, at(told, id)).ifPresent(violations::add));
    }
  }

  private static List<History.Event> in(String fence, History.Watch watch) {
    return watch.events().stream().filter(event -> event.fence().equals(fence)).toList();
  }

  /** An id's writes, and its expiries. */
  private static List<History.Write> with(
      Map<String, List<History.Write>> writes,
      String id,
      Map<String, Commits> commits,
      Function<Commits, List<History.Write>> expiries) {
    return Stream.concat(
            at(writes, id).stream(),
            Stream.ofNullable(commits.get(id)).map(expiries).flatMap(List::stream))
        .toList();
  }

  private static <T> Map<String, List<T>> byId(List<T> items, Function<T, String> id) {
    return items.stream().collect(Collectors.groupingBy(id, TreeMap::new, Collectors.toList()));
  }

  private static <T> List<T> at(Map<String, List<T>> byId, String id) {
    return byId.getOrDefault(id, List.of());
  }
}
