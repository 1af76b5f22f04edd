package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.v1.DeleteResponse;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Delete. */
@Command(
    name = "delete",
    description = "Remove records by id.",
    footer = {"", "Example:", "  quadshard delete fleet van-7 --wait"})
public final class DeleteCommand extends CollectionCommand {
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "ID",
      description = "The records' ids. Unknown ones are ignored.")
  List<String> ids;

  @Option(
      names = "--wait",
      description = "If a record was a pivot, wait for its transfer and report it.")
  boolean await;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    CollectionClient collection = client.collection(name);
    printer.deletion(
        await
            ? collection.deleteAndAwaitTransfers(ids)
            : DeleteResponse.newBuilder().setDeleted(collection.delete(ids)).build());
  }
}
