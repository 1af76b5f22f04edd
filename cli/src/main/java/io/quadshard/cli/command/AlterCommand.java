package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Collection;
import io.quadshard.v1.UpdateCollectionRequest;
import java.io.IOException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code quadshard alter} command. */
@Command(
    name = "alter",
    description =
        "Change a collection's indexed fields, its bound on device times, its journal's limits, or its expiry.",
    footer = {"", "Example:", "  quadshard alter fleet --index-field company"})
public final class AlterCommand extends CollectionCommand {
  @Mixin SettingOptions settings;

  @Option(
      names = "--drop-index",
      paramLabel = "NAME",
      description = "Stop indexing this field. It can be repeated.")
  Set<String> dropped = new LinkedHashSet<>();

  @Option(
      names = "--ttl",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "Drop the whole collection after this long; 0 for never.")
  @Nullable Duration ttl;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    UpdateCollectionRequest.Builder request =
        UpdateCollectionRequest.newBuilder().setCollection(name);
    SettingOptions.message(settings.ahead).ifPresent(request::setMaxDeviceTimeAhead);
    SettingOptions.message(settings.journalRetention).ifPresent(request::setJournalRetention);
    Optional.ofNullable(settings.maxJournalBytes).ifPresent(request::setMaxJournalBytes);
    SettingOptions.message(ttl).ifPresent(request::setTtl);
    if (!settings.indexed.isEmpty() || !dropped.isEmpty()) {
      existing(client)
          .ifPresent(old -> request.getIndexedFieldsBuilder().addAllNames(indexedFields(old)));
    } else if (!request.hasMaxDeviceTimeAhead()
        && !request.hasJournalRetention()
        && !request.hasMaxJournalBytes()
        && ttl == null) {
      throw mistake(
          "give --index-field, --drop-index, --max-device-time-ahead, --journal-retention, --max-journal or --ttl");
    }
    printer.collections(List.of(client.updateCollection(request.build())));
  }

  private Set<String> indexedFields(Collection old) {
    Set<String> names = new LinkedHashSet<>(old.getIndexedFieldsList());
    for (String field : dropped) {
      if (!names.remove(field)) {
        throw mistake("--drop-index is " + BadInput.quote(field) + "; that field has no index");
      }
    }
    names.addAll(settings.indexed);
    return names;
  }
}
