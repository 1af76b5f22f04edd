package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Condition;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard count-zones} command. */
@Command(
    name = "count-zones",
    description = "Count a collection's records in each shape of another.",
    footer = {"", "Example:", "  quadshard count-zones fleet zones --where status=free"})
public final class CountZonesCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "ZONES", description = "The collection of zones.")
  String zones;

  @Mixin ConditionOptions conditions;

  @Option(
      names = "--zone-filter",
      paramLabel = "EXPRESSION",
      converter = FilterExpression.Converter.class,
      description = "Only the zones that pass this. It is written as --filter is.")
  List<Condition> zoneFilters = new ArrayList<>();

  @Option(
      names = "--relation",
      paramLabel = "RELATION",
      defaultValue = "meets",
      description =
          "Which stored shapes count: each that meets a zone (the default), is within it, or contains it.")
  RegionOptions.Lie lie;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    CollectionClient collection = client.collection(name);
    TextFieldHints.find(collection, Shapes.everywhere(), List.of(conditions.all()))
        .forEach(spec.commandLine().getErr()::println);
    Query all = Query.in(Shapes.everywhere());
    printer.zoneCounts(
        collection.countZones(
            all.where(conditions.all()).relation(lie.relation),
            zones,
            all.where(zoneFilters.toArray(Condition[]::new))));
  }
}
