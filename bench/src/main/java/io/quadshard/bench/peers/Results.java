package io.quadshard.bench.peers;

import io.quadshard.bench.harness.Spread;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The rates that were measured, and how they compare. */
final class Results {
  private final Map<ComparedStore, Map<Scenario, Spread>> rates =
      new EnumMap<>(ComparedStore.class);

  void add(ComparedStore contender, Scenario row, Spread rate) {
    rates.computeIfAbsent(contender, key -> new EnumMap<>(Scenario.class)).put(row, rate);
  }

  Set<ComparedStore> contenders() {
    return rates.keySet();
  }

  List<Scenario> rows() {
    return rates.values().stream()
        .flatMap(own -> own.keySet().stream())
        .distinct()
        .sorted()
        .toList();
  }

  Optional<Spread> of(ComparedStore contender, Scenario row) {
    return Optional.ofNullable(rates.getOrDefault(contender, Map.of()).get(row));
  }

  /** In Markdown: the rates, and then quadshard's against the best peer and the ceiling. */
  String tables() {
    StringBuilder text = new StringBuilder();
    head(
        text,
        "Per second (client threads)",
        contenders().stream().map(contender -> contender.title).toList());
    for (Scenario row : rows()) {
      line(
          text,
          row.title(),
          contenders().stream()
              .map(contender -> of(contender, row).map(Spread::toString).orElse("none"))
              .toList());
    }
    head(
        text.append('\n'),
        "quadshard",
        List.of("Times the best peer", "Target", "Share of the ceiling"));
    for (Scenario row : rows()) {
      of(ComparedStore.QUADSHARD, row)
          .ifPresent(ours -> line(text, row.title(), compare(row, ours.median())));
    }
    return text.toString();
  }

  private List<String> compare(Scenario row, double ours) {
    // Peers have no coalescing client, so theirs is the rate of single moves.
    Scenario theirs = row == Scenario.COALESCED ? Scenario.SINGLE : row;
    Optional<ComparedStore> best =
        ComparedStore.PEERS.stream()
            .filter(peer -> of(peer, theirs).isPresent())
            .max(Comparator.comparingDouble(peer -> of(peer, theirs).orElseThrow().median()));
    Optional<Double> times =
        best.flatMap(peer -> of(peer, theirs)).map(rate -> ours / rate.median());
    double target = row.target(rates.containsKey(ComparedStore.TILE38));
    return List.of(
        times
            .map(multiple -> Spread.figure(multiple) + "× " + best.orElseThrow().title)
            .orElse("none"),
        target == 0
            ? "none"
            : Spread.figure(target)
                + "×"
                + times.map(multiple -> multiple >= target ? ", met" : ", **missed**").orElse(""),
        of(ComparedStore.CEILING, row)
            .map(ceiling -> Math.round(100 * ours / ceiling.median()) + "%")
            .orElse("none"));
  }

  private static void head(StringBuilder text, String first, List<String> cells) {
    line(text, first, cells);
    text.append("|---|").append("--:|".repeat(cells.size())).append('\n');
  }

  private static void line(StringBuilder text, String first, List<String> cells) {
    text.append("| ").append(first).append(" | ").append(String.join(" | ", cells)).append(" |\n");
  }
}
