package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard update} command: a put of one record that keeps its point. */
@Command(
    name = "update",
    description = {
      "Change a record's fields, and leave it where it is.",
      "It keeps its expiry, unless there is a --ttl."
    },
    footer = {"", "Example:", "  quadshard update fleet van-7 job=ride-12 --if-version 41"})
public final class UpdateCommand extends WriteCommand {
  @Parameters(index = "2..*", paramLabel = "NAME=VALUE", description = FIELDS)
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(names = "--replace", description = "Remove the stored fields that are not named.")
  boolean replace;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (replace && !removed.isEmpty()) {
      throw mistake("--remove and --replace cannot go together");
    }
    PutOptions options = replace ? PutOptions.replacing() : PutOptions.merging();
    write(client, printer, Records.withoutPoint(id, Values.fields(fields)), options.keepPoint());
  }
}
