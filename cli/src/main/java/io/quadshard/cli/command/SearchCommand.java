package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.SearchResults;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code quadshard search} command. */
@Command(
    name = "search",
    description = "List the records in a region.",
    footer = {"", "Example:", "  quadshard search cities --circle -87.65,41.85,300mi --limit 20"})
public final class SearchCommand extends QueryCommand {
  @Option(names = "--limit", paramLabel = "N", description = "At most this many records.")
  @Nullable Long limit;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    try (SearchResults results = client.collection(name).search(query(limit))) {
      features(client, printer).search(results);
    }
  }
}
