package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;

/** The {@code quadshard shards} command. */
@Command(
    name = "shards",
    aliases = "map",
    description = "Show a collection's shard map.",
    footer = {"", "Example:", "  quadshard shards cities"})
public final class ShardsCommand extends CollectionCommand {
  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    printer.shardMap(client.collection(name).shardMap());
  }
}
