package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import java.io.IOException;
import picocli.CommandLine.Command;

/** The {@code quadshard rebalance} command. */
@Command(
    name = "rebalance",
    description = "Move pivots to even out the shards, and split and merge those that are due.",
    footer = {"", "Example:", "  quadshard rebalance cities"})
public final class RebalanceCommand extends CollectionCommand {
  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    printer.transfers(client.collection(name).rebalance());
  }
}
