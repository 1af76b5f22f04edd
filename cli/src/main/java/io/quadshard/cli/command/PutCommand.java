package io.quadshard.cli.command;

import io.quadshard.cli.load.FieldType;
import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Put, for one record. */
@Command(
    name = "put",
    description = "Insert or move a record.",
    footer = {"", "Example:", "  quadshard put fleet van-7 -87.63 41.88 seats=4 driver=Kim"})
public final class PutCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "ID", description = "The record's id.")
  String id;

  @Parameters(index = "2", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "3", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Parameters(
      index = "4..*",
      paramLabel = "NAME=VALUE",
      description =
          "Fields. Numbers, true and false are typed; double quotes, as in code='\"42\"', keep a value text.")
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(names = "--merge", description = "Keep the stored fields that are not named.")
  boolean merge;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Map<String, Object> typed = new HashMap<>();
    fields.forEach((field, text) -> typed.put(field, value(text)));
    List<Record> record = List.of(Records.of(id, x, y, typed));
    CollectionClient collection = client.collection(name);
    long version = (merge ? collection.merge(record) : collection.put(record)).get(0);
    printer.outcome(
        "Stored " + id + " at version " + version + ".", Map.of("id", id, "version", version));
  }

  private static Object value(String text) {
    boolean quoted = text.length() >= 2 && text.startsWith("\"") && text.endsWith("\"");
    return quoted ? text.substring(1, text.length() - 1) : FieldType.of(text).parse(text);
  }
}
