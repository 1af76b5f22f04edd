package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard nearest} command. */
@Command(
    name = "nearest",
    description = {"Find the records nearest a point.", "On the globe, distances are in metres."},
    footer = {"", "Example:", "  quadshard nearest cities 2.35 48.85 --limit 5"})
public final class NearestCommand extends QueryCommand {
  static final long DEFAULT_LIMIT = 10;

  @Parameters(index = "1", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "2", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Option(
      names = "--limit",
      paramLabel = "N",
      description = "How many records (default: 10, or with pages, all).")
  @Nullable Long limit;

  @Option(
      names = "--max-distance",
      paramLabel = "DISTANCE",
      description = "None farther than this. On the globe it is in metres, or ends in km or mi.")
  @Nullable String maxDistance;

  @Mixin PageOptions page;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Query query =
        page.apply(
            query(
                client, limit == null && page.size == null ? Long.valueOf(DEFAULT_LIMIT) : limit));
    query =
        maxDistance == null
            ? query
            : query.maxDistance(Numbers.distance(spec, "--max-distance", maxDistance));
    features(client, printer).neighbors(client.collection(name).nearest(x, y, query));
  }
}
