package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The {@code quadshard put} command. */
@Command(
    name = "put",
    description = "Insert or move a record.",
    footer = {
      "",
      "Example:",
      "  quadshard put fleet van-7 -87.63 41.88 seats=4 driver=Kim --ttl 5m"
    })
public final class PutCommand extends PlaceCommand {

  @Parameters(index = "2", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "3", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Parameters(index = "4..*", paramLabel = "NAME=VALUE", description = FIELDS)
  Map<String, String> fields = new LinkedHashMap<>();

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    place(client, printer, Records.of(id, x, y, Values.fields(fields)));
  }
}
