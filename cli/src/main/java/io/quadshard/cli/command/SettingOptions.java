package io.quadshard.cli.command;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options for those of a collection's settings that can be changed. */
final class SettingOptions {
  @Option(
      names = "--index-field",
      paramLabel = "NAME",
      description =
          "Index this field, so that an equality on it does not scan. It can be repeated.")
  Set<String> indexed = new LinkedHashSet<>();

  @Option(
      names = "--max-device-time-ahead",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description =
          "Refuse a device time that is further ahead than this; 0 for no bound (default in a new collection: 1h).")
  @Nullable Duration ahead;

  @Option(
      names = "--journal-retention",
      paramLabel = "TIME",
      converter = WriteCommand.TimeConverter.class,
      description = "How long writes are kept for a watch to resume from (default: 1h).")
  @Nullable Duration journalRetention;

  @Option(
      names = "--max-journal",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "How much of them each slice of the id table keeps (default: 128MiB).")
  @Nullable Long maxJournalBytes;

  static Optional<com.google.protobuf.Duration> message(@Nullable Duration duration) {
    return Optional.ofNullable(duration)
        .map(
            time ->
                com.google.protobuf.Duration.newBuilder()
                    .setSeconds(time.getSeconds())
                    .setNanos(time.getNano())
                    .build());
  }
}
