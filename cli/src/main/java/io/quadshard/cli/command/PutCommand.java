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
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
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
public final class PutCommand extends WriteCommand {

  @Parameters(index = "2", paramLabel = "X", description = "The longitude, or x.")
  double x;

  @Parameters(index = "3", paramLabel = "Y", description = "The latitude, or y.")
  double y;

  @Parameters(index = "4..*", paramLabel = "NAME=VALUE", description = FIELDS)
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(names = "--merge", description = "Keep the stored fields that are not named.")
  boolean merge;

  @Option(
      names = "--keep-expiry",
      description = "Keep the stored expiry. With neither this nor --ttl, it is lifted.")
  boolean keepExpiry;

  @Option(names = "--if-absent", description = "Only if there is no such record.")
  boolean ifAbsent;

  @Option(
      names = "--device-time",
      paramLabel = "TIME",
      converter = InstantConverter.class,
      description =
          "When the position was taken, as in 2030-01-31T12:00:00Z. It never replaces a later one.")
  @Nullable Instant deviceTime;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (ifAbsent && ifVersion != null) {
      throw mistake("--if-absent and --if-version cannot go together");
    }
    if (keepExpiry && ttl != null) {
      throw mistake("--keep-expiry and --ttl cannot go together");
    }
    Record record = Records.of(id, x, y, Values.fields(fields));
    PutOptions options = merge ? PutOptions.merging() : PutOptions.replacing();
    options = keepExpiry ? options.keepExpiry() : options;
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
