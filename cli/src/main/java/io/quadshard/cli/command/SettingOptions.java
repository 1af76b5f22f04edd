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

  Optional<com.google.protobuf.Duration> deviceTimeBound() {
    return Optional.ofNullable(ahead)
        .map(
            time ->
                com.google.protobuf.Duration.newBuilder()
                    .setSeconds(time.getSeconds())
                    .setNanos(time.getNano())
                    .build());
  }
}
