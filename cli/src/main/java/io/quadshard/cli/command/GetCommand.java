package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The {@code quadshard get} command. */
@Command(
    name = "get",
    description = {"Read records by id.", "Prints those that exist, and fails if any does not."},
    footer = {"", "Example:", "  quadshard get fleet van-7 van-8"})
public final class GetCommand extends FeatureCommand {
  @Parameters(index = "1..*", arity = "1..*", paramLabel = "ID", description = "The records' ids.")
  List<String> ids;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    List<Record> records = client.collection(name).get(ids);
    features(client, printer).records(records);
    Set<String> missing = new LinkedHashSet<>(ids);
    records.forEach(record -> missing.remove(record.getId()));
    if (!missing.isEmpty()) {
      throw new IOException(
          "no record in '"
              + name
              + "' has the id "
              + missing.stream().map(BadInput::quote).collect(Collectors.joining(" or ")));
    }
  }
}
