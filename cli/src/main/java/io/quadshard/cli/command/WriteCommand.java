package io.quadshard.cli.command;

import static java.util.Objects.requireNonNull;

import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that writes one record, and says whether its condition held. */
abstract class WriteCommand extends CollectionCommand {
  static final String FIELDS =
      "Fields. Numbers, true and false are typed; double quotes, as in code='\"42\"', keep a value text.";

  @Parameters(index = "1", paramLabel = "ID", description = "The record's id.")
  String id;

  @Option(
      names = "--ttl",
      paramLabel = "TIME",
      converter = TimeConverter.class,
      description = "Expire after this time, such as 90s; the units are ms, s, m, h and d.")
  @Nullable Duration ttl;

  @Option(
      names = "--if-version",
      paramLabel = "N",
      description = "Only if the record has this version, which get shows.")
  @Nullable Long ifVersion;

  @Option(
      names = "--if",
      paramLabel = "EXPRESSION",
      converter = FilterExpression.Converter.class,
      description =
          "Only if the stored record passes this, such as 'status=free'. It is written as a search's --filter is.")
  List<Condition> conditions = new ArrayList<>();

  @Option(
      names = "--remove",
      paramLabel = "NAME",
      description = "Take this field out of the record. It can be repeated.")
  List<String> removed = new ArrayList<>();

  void write(QuadshardClient client, Printer printer, Record record, PutOptions given)
      throws IOException {
    PutOptions options =
        (ttl == null ? given : given.ttl(ttl))
            .ifMatch(conditions.toArray(Condition[]::new))
            .removing(removed.toArray(String[]::new));
    if (ifVersion != null) {
      checkAtLeastOne("--if-version", ifVersion);
      options = options.ifVersion(id, ifVersion);
    }
    PutResponse response = client.collection(name).put(List.of(record), options);
    Outcome outcome = response.getOutcomes(0);
    long version = response.getVersions(0);
    printer.outcome(
        switch (outcome) {
          case OUTCOME_APPLIED -> "Stored " + id + " at version " + version + ".";
          case OUTCOME_ABSENT -> "Not stored: there is no record " + id + ".";
          case OUTCOME_STALE -> "Not stored: " + id + " has a later device time.";
          default ->
              "Not stored: "
                  + id
                  + (conditions.isEmpty() || (ifVersion != null && ifVersion != version)
                      ? " is at version " + version + "."
                      : " does not meet the condition.");
        },
        Map.of(
            "id",
            id,
            "version",
            version,
            "outcome",
            Text.of(outcome),
            "created",
            response.getCreatedList().contains(true)));
    exitCode = outcome == Outcome.OUTCOME_APPLIED ? 0 : NOT_APPLIED;
  }

  /** A bare number is seconds, as in Redis and Tile38. */
  static final class TimeConverter implements CommandLine.ITypeConverter<Duration> {
    private static final Pattern TIME =
        Pattern.compile("(\\d{1,10}(?:\\.\\d{1,9})?) ?(ms|s|m|h|d|)");
    private static final Map<String, Long> MILLIS =
        Map.of("ms", 1L, "", 1_000L, "s", 1_000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

    @Override
    public Duration convert(String text) {
      Matcher parts = TIME.matcher(text.strip());
      if (!parts.matches()) {
        throw new CommandLine.TypeConversionException(
            BadInput.quote(text) + " is not a time such as 500ms, 90s, 5m, 2h or 7d");
      }
      BigDecimal unit = BigDecimal.valueOf(requireNonNull(MILLIS.get(parts.group(2))));
      return Duration.ofMillis(
          new BigDecimal(parts.group(1)).multiply(unit).setScale(0, RoundingMode.UP).longValue());
    }
  }
}
