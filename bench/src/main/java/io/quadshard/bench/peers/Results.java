package io.quadshard.bench.peers;

import io.quadshard.bench.harness.Spread;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The rates that were measured, and how they compare. */
final class Results {
  private final Map<ComparedStore, Map<Scenario, Spread>> rates =
      new EnumMap<>(ComparedStore.class);

  private final Map<String, Map<ComparedStore, Double>> details = new TreeMap<>();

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

  /** Notes one more figure about a store, such as a cost. */
  void addDetail(ComparedStore contender, String what, double figure) {
    details.computeIfAbsent(what, key -> new EnumMap<>(ComparedStore.class)).put(contender, figure);
  }

  /** In Markdown: the rates, the other figures, and the targets. */
  String tables(List<Suite.Target> targets) {
    StringBuilder text = new StringBuilder();
    List<String> titles = contenders().stream().map(contender -> contender.title).toList();
    head(text, "Per second (client threads)", titles);
    for (Scenario row : rows()) {
      line(
          text,
          row.title(),
          contenders().stream()
              .map(contender -> of(contender, row).map(Spread::toString).orElse("none"))
              .toList());
    }
    head(text.append('\n'), "Costs", titles);
    details.forEach(
        (what, figures) ->
            line(
                text,
                what,
                contenders().stream()
                    .map(
                        contender ->
                            Optional.ofNullable(figures.get(contender))
                                .map(Spread::figure)
                                .orElse("none"))
                    .toList()));
    head(text.append('\n'), "Row", List.of("Measured", "Target"));
    targets.forEach(target -> compare(text, target));
    return text.toString();
  }

  private void compare(StringBuilder text, Suite.Target target) {
    Optional<Spread> ours = of(target.store(), target.row());
    Optional<ComparedStore> best =
        target.against().stream()
            .filter(peer -> of(peer, target.theirRow()).isPresent())
            .max(
                Comparator.comparingDouble(
                    peer -> of(peer, target.theirRow()).orElseThrow().median()));
    if (ours.isPresent() && best.isPresent()) {
      double times = ours.get().median() / of(best.get(), target.theirRow()).orElseThrow().median();
      line(
          text,
          target.store().title + ": " + target.row().title(),
          List.of(
              Spread.figure(times) + "× " + best.get().title,
              Spread.figure(target.multiple())
                  + (times >= target.multiple() ? "×, met" : "×, **missed**")));
    }
  }

  private static void head(StringBuilder text, String first, List<String> cells) {
    line(text, first, cells);
    text.append("|---|").append("--:|".repeat(cells.size())).append('\n');
  }

  private static void line(StringBuilder text, String first, List<String> cells) {
    text.append("| ").append(first).append(" | ").append(String.join(" | ", cells)).append(" |\n");
  }
}
