package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Pivot;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code quadshard create} command. */
@Command(
    name = "create",
    description = "Create a collection.",
    footer = {"", "Example:", "  quadshard create fleet"})
public final class CreateCommand extends CollectionCommand {
  @Option(
      names = "--space",
      paramLabel = "SPACE",
      defaultValue = "geo",
      description = "geo (the default) for longitude and latitude, or plane.")
  SpaceName space;

  @Option(
      names = "--index",
      paramLabel = "INDEX",
      defaultValue = "point_quadtree",
      converter = IndexName.Converter.class,
      description = "What each shard holds: " + IndexName.ALL + ".")
  IndexName index;

  @Option(
      names = "--root",
      paramLabel = "X,Y",
      description = "Where the first four shards meet (default: 0,0).")
  @Nullable String root;

  @Option(
      names = "--manual-balance",
      description = "Split, merge and even out shards only on 'quadshard rebalance'.")
  boolean manualBalance;

  @Option(
      names = "--max-shard-records",
      paramLabel = "N",
      description = "A shard splits past this many records (default: 500000).")
  long maxShardRecords;

  @Mixin SettingOptions settings;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (maxShardRecords < 0) {
      throw mistake("--max-shard-records is " + maxShardRecords + "; it must not be negative");
    }
    double[] xy = root == null ? new double[2] : Numbers.list(spec, "--root", "X,Y", root);
    Collection.Builder collection =
        Collection.newBuilder()
            .setName(name)
            .setSpace(space.space())
            .setIndex(index.kind())
            .setManualBalance(manualBalance)
            .setMaxShardRecords(maxShardRecords)
            .addAllIndexedFields(settings.indexed);
    SettingOptions.message(settings.ahead).ifPresent(collection::setMaxDeviceTimeAhead);
    SettingOptions.message(settings.journalRetention).ifPresent(collection::setJournalRetention);
    Optional.ofNullable(settings.maxJournalBytes).ifPresent(collection::setMaxJournalBytes);
    client.createCollection(
        collection.build(), Pivot.newBuilder().setPoint(Records.point(xy[0], xy[1])).build());
    printer.outcome("Created " + name + ".", Map.of("created", name));
  }
}
