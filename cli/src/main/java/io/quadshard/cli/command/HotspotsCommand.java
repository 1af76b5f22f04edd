package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.HotspotQuery;
import io.quadshard.client.QuadshardClient;
import io.quadshard.v1.Condition;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code quadshard hotspots} command. */
@Command(
    name = "hotspots",
    description = {
      "Find the connected areas of cells that hold many records.",
      "The table gives their bounds, and the other formats their outlines."
    },
    footer = {
      "",
      "Example:",
      "  quadshard hotspots riders --cell-size 0.01 --min-count 20 --and drivers"
    })
public final class HotspotsCommand extends GridCommand {
  @Option(
      names = "--min-count",
      paramLabel = "N",
      required = true,
      description = "A cell with this many records is dense.")
  long minCount;

  @Option(
      names = "--and",
      paramLabel = "OTHER",
      description = "Keep the cells that are dense in this collection too.")
  @Nullable String and;

  @Option(
      names = "--or",
      paramLabel = "OTHER",
      description = "Add the cells that are dense in this collection.")
  @Nullable String or;

  @Option(
      names = "--other-min-count",
      paramLabel = "N",
      description = "What is dense in the other collection (default: --min-count).")
  @Nullable Long otherMinCount;

  @Option(
      names = "--other-where",
      paramLabel = "CONDITION",
      converter = Values.ConditionConverter.class,
      description = "As --where, for the other collection, which may be the first one again.")
  List<Condition> otherWhere = new ArrayList<>();

  @Option(
      names = "--limit",
      paramLabel = "N",
      defaultValue = "1000",
      description = "How many hotspots, the fullest first (default: ${DEFAULT-VALUE}).")
  int limit;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (and != null && or != null) {
      throw mistake("--and and --or cannot go together");
    }
    if ((otherMinCount != null || !otherWhere.isEmpty()) && and == null && or == null) {
      throw mistake(
          (otherMinCount != null ? "--other-min-count" : "--other-where") + " needs --and or --or");
    }
    long otherCount = Objects.requireNonNullElse(otherMinCount, minCount);
    checkAtLeastOne("--min-count", minCount);
    checkAtLeastOne("--other-min-count", otherCount);
    checkAtLeastOne("--limit", limit);
    HotspotQuery query =
        HotspotQuery.of(cellSize(), minCount)
            .in(selection.query(client.collection(name)).asFence("").getRegion())
            .where(selection.conditions())
            .otherWhere(otherWhere.toArray(Condition[]::new))
            .limit(limit);
    query = and == null ? query : query.and(and, otherCount);
    query = or == null ? query : query.or(or, otherCount);
    features(client, printer).hotspots(client.collection(name).hotspots(query));
  }
}
