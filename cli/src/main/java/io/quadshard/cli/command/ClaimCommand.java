package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.v1.Neighbor;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard claim} command. */
@Command(
    name = "claim",
    description = {
      "Take the nearest record that matches, by changing its fields.",
      "Of claims that race, each gets another record. It exits with 3 if none matches."
    },
    footer = {
      "",
      "Example:",
      "  quadshard claim fleet -87.63 41.88 status=busy job=ride-12 --where status=free"
    })
public final class ClaimCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "2", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Parameters(index = "3..*", paramLabel = "NAME=VALUE", description = WriteCommand.FIELDS)
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(
      names = "--remove",
      paramLabel = "NAME",
      description = "Take this field out of the record. It can be repeated.")
  List<String> removed = new ArrayList<>();

  @Option(
      names = "--max-distance",
      paramLabel = "DISTANCE",
      description = "None farther than this. On the globe it is in metres, or ends in km or mi.")
  @Nullable String maxDistance;

  @Mixin Selection selection;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    CollectionClient collection = client.collection(name);
    Query query = selection.query(collection);
    query =
        maxDistance == null
            ? query
            : query.maxDistance(Numbers.distance(spec, "--max-distance", maxDistance));
    Optional<Neighbor> claimed =
        collection.claim(x, y, query, Values.fields(fields), removed.toArray(String[]::new));
    printer.claim(claimed);
    exitCode = claimed.isPresent() ? 0 : NOT_APPLIED;
  }
}
