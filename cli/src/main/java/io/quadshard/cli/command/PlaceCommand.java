package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;

/** A command that writes one record with its point or its shape. */
abstract class PlaceCommand extends WriteCommand {
  @Option(names = "--merge", description = "Keep the stored fields that are not named.")
  boolean merge;

  @Option(
      names = "--keep-expiry",
      description = "Keep the stored expiry. With neither this nor --ttl, it is lifted.")
  boolean keepExpiry;

  @Option(names = "--if-absent", description = "Only if there is no such record.")
  boolean ifAbsent;

  @Option(names = "--if-exists", description = "Only if there is such a record.")
  boolean ifExists;

  @Option(
      names = "--device-time",
      paramLabel = "TIME",
      converter = InstantConverter.class,
      description =
          "When the position was taken, as in 2030-01-31T12:00:00Z. It never replaces a later one.")
  @Nullable Instant deviceTime;

  void place(QuadshardClient client, Printer printer, Record record) throws IOException {
    if (ifAbsent && ifVersion != null) {
      throw mistake("--if-absent and --if-version cannot go together");
    }
    if (ifAbsent && (ifExists || !conditions.isEmpty())) {
      throw mistake("--if-absent cannot go with --if-exists or --if");
    }
    if (!removed.isEmpty() && !merge) {
      throw mistake("--remove needs --merge");
    }
    if (keepExpiry && ttl != null) {
      throw mistake("--keep-expiry and --ttl cannot go together");
    }
    PutOptions options = merge ? PutOptions.merging() : PutOptions.replacing();
    options = keepExpiry ? options.keepExpiry() : options;
    options = ifExists ? options.ifExists() : options;
    options = ifAbsent ? options.ifAbsent() : options;
    write(
        client,
        printer,
        deviceTime == null ? record : Records.takenAt(record, deviceTime),
        options);
  }

  static final class InstantConverter implements CommandLine.ITypeConverter<Instant> {
    @Override
    public Instant convert(String text) {
      try {
        return OffsetDateTime.parse(text.strip().replace(' ', 'T')).toInstant();
      } catch (DateTimeParseException e) {
        throw new CommandLine.TypeConversionException(
            BadInput.quote(text) + " is not a time with a zone, such as 2030-01-31T12:00:00Z");
      }
    }
  }
}
