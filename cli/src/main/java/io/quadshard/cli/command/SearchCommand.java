package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.SearchResults;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code quadshard search} command. */
@Command(
    name = "search",
    description = "List the records in a region.",
    footer = {"", "Example:", "  quadshard search cities --circle -87.65,41.85,300mi --limit 20"})
public final class SearchCommand extends QueryCommand {
  @Option(names = "--limit", paramLabel = "N", description = "At most this many records.")
  @Nullable Long limit;

  @Option(
      names = "--sample",
      description = "Choose the --limit records evenly among all that match.")
  boolean sample;

  @Mixin PageOptions page;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (sample && limit == null) {
      throw mistake("--sample needs a --limit");
    }
    Query query = page.apply(query(client, limit));
    try (SearchResults results =
        client.collection(name).search(sample && limit != null ? query.sample(limit) : query)) {
      features(client, printer).search(results);
    }
  }
}
