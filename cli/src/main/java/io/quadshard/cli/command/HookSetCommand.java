package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.rpc.SecretFiles;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Zones;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard hook set} command. */
@Command(
    name = "set",
    description = {
      "Create a hook, or replace its definition and keep its events.",
      "It gives enter and exit unless --kinds says otherwise, and dwell with --dwell."
    },
    footer = {
      "",
      "Example:",
      "  quadshard hook set arrivals fleet --zones depots --url https://example.com/events --dwell 5m"
    })
final class HookSetCommand extends ClientCommand {
  private static final String SECRET_VARIABLE = "QUADSHARD_WEBHOOK_SECRET";

  @Parameters(index = "0", paramLabel = "NAME", description = "The hook's name.")
  String name;

  @Parameters(
      index = "1",
      paramLabel = "COLLECTION",
      description = "The collection whose records it follows.")
  String collection;

  @Mixin FenceOptions fences;

  @Option(
      names = "--zone-id-field",
      paramLabel = "FIELD",
      description =
          "A record's only zone is the one whose id is in this field, such as a courier's customer.")
  String idField = "";

  @Option(
      names = "--url",
      paramLabel = "URL",
      description = "Post the events here. Without it, a consumer pulls them.")
  String url = "";

  @Option(
      names = "--secret-file",
      paramLabel = "FILE",
      description =
          "A file that holds the secret that signs each POST (default: the value of "
              + SECRET_VARIABLE
              + ").")
  @Nullable Path secretFile;

  @Option(
      names = "--dwell",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "Give a dwell once a record has been inside for this long.")
  @Nullable Duration dwell;

  @Option(
      names = "--enter-after",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "An enter counts only once the record has stayed in for this long.")
  @Nullable Duration enterAfter;

  @Option(
      names = "--exit-after",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "An exit counts only once the record has stayed out for this long.")
  @Nullable Duration exitAfter;

  @Option(
      names = "--margin",
      paramLabel = "DISTANCE",
      description = "A record that is inside stays so until it is this far outside.")
  String margin = "0";

  @Option(
      names = "--skip-existing",
      description = "Give no enter for the records that are inside already.")
  boolean skipExisting;

  @Option(
      names = "--label",
      paramLabel = "NAME=TEXT",
      description = "Copy this into each event. It can be repeated.")
  Map<String, String> labels = new LinkedHashMap<>();

  @Option(
      names = "--ttl",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "The hook expires after this long.")
  @Nullable Duration ttl;

  @Option(
      names = "--retention",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "How long an event waits to be delivered (default: 1d).")
  @Nullable Duration retention;

  @Option(
      names = "--max-backlog",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "How much of them may wait (default: 256MiB).")
  long maxBacklogBytes;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Hook.Builder hook =
        Hook.newBuilder()
            .setName(name)
            .setCollection(collection)
            .addAllWhere(fences.conditions())
            .addAllKinds(fences.kinds())
            .setMargin(Numbers.distance(spec, "--margin", margin))
            .setSkipExisting(skipExisting)
            .putAllLabels(labels)
            .setUrl(url)
            .setSecret(secret())
            .setMaxBacklogBytes(maxBacklogBytes);
    Optional<Zones> zones = fences.zones();
    if (zones.isPresent()) {
      hook.setZones(zones.get().toBuilder().setIdField(idField));
    } else if (idField.isEmpty()) {
      hook.addAllFences(fences.fences());
    } else {
      throw mistake("--zone-id-field needs --zones");
    }
    SettingOptions.message(dwell).ifPresent(hook::setDwell);
    SettingOptions.message(enterAfter).ifPresent(hook::setEnterAfter);
    SettingOptions.message(exitAfter).ifPresent(hook::setExitAfter);
    SettingOptions.message(retention).ifPresent(hook::setRetention);
    if (ttl != null) {
      hook.setExpireTime(
          TimeCodec.ofMillis(Clock.wallMillis() + Math.min(ttl.toMillis(), Limits.TTL.toMillis())));
    }
    Hook set = client.hooks().set(hook.build());
    printer.outcome(
        "Set "
            + name
            + "."
            + (url.isEmpty()
                ? " 'quadshard hook pull " + name + "' prints its events."
                : set.getIsSigned() ? "" : " Its POSTs are not signed; --secret-file signs them."),
        Map.of("set", name));
  }

  private String secret() throws IOException {
    return (secretFile != null
            ? SecretFiles.read(secretFile)
            : url.isEmpty() ? "" : Objects.requireNonNullElse(System.getenv(SECRET_VARIABLE), ""))
        .strip();
  }

  @Override
  String collectionName() {
    return collection;
  }
}
