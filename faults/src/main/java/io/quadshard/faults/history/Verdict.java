package io.quadshard.faults.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * What a history shows.
 *
 * @param exactCounts the Counts that could have had only one right answer
 */
public record Verdict(List<String> violations, long exactCounts) {
  public static Verdict of(History history) {
    List<String> violations = new ArrayList<>(history.oddities());
    Map<String, List<History.Write>> writes =
        history.writes().stream().collect(Collectors.groupingBy(History.Write::id));
    history.reads().stream()
        .collect(Collectors.groupingBy(History.Read::id, TreeMap::new, Collectors.toList()))
        .forEach(
            (id, reads) ->
                Register.check(writes.getOrDefault(id, List.of()), reads)
                    .ifPresent(violations::add));
    QueryCheck queries = new QueryCheck(writes);
    history.queries().stream()
        .sorted(Comparator.comparingLong(History.Query::start))
        .forEach(query -> queries.check(query).ifPresent(violations::add));
    return new Verdict(violations, queries.exactCounts());
  }
}
