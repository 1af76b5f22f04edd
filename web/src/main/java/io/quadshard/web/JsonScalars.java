package io.quadshard.web;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonToken;
import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Duration;
import com.google.protobuf.Message;
import com.google.protobuf.Timestamp;
import com.google.protobuf.util.Durations;
import io.quadshard.formats.text.Decoder;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Base64;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parsers for the values that protobuf's JSON mapping writes as one token. */
final class JsonScalars {
  private static final Pattern NUMBER =
      Pattern.compile("-?\\d{1,400}(\\.\\d{1,400})?([eE][-+]?0{0,9}\\d{1,3})?");
  private static final Set<String> NOT_FINITE = Set.of("NaN", "Infinity", "-Infinity");

  private static final Pattern TIME_PART =
      Pattern.compile("(\\d{1,12}(?:\\.\\d{1,9})?) ?(ms|s|m|h|d)");
  private static final Map<String, Long> UNIT_MILLIS =
      Map.of("ms", 1L, "s", 1_000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

  /** The fields that are distances, and so may have a unit. */
  private static final Set<String> DISTANCES =
      Set.of("radius", "distance", "max_distance", "margin");

  private static final Pattern DISTANCE =
      Pattern.compile("(\\d{1,12}(?:\\.\\d{1,12})?) ?(m|km|mi)");
  private static final Map<String, String> UNIT_METRES =
      Map.of("m", "1", "km", "1000", "mi", "1609.344");
  private static final Map<String, String> SIGNS =
      Map.of(
          "=",
          "equal",
          "==",
          "equal",
          "!=",
          "not_equal",
          "<",
          "less",
          "<=",
          "at_most",
          ">",
          "greater",
          ">=",
          "at_least");

  private JsonScalars() {}

  /** KIND_ENTER as "enter". An enum's first value is its prefix and one word. */
  static String shortName(EnumValueDescriptor value) {
    String first = value.getType().getValues().get(0).getName();
    String prefix = first.substring(0, first.lastIndexOf('_') + 1);
    return (value.getName().startsWith(prefix)
            ? value.getName().substring(prefix.length())
            : value.getName())
        .toLowerCase(Locale.ROOT);
  }

  static boolean isScalar(FieldDescriptor field) {
    return field.getType() != FieldDescriptor.Type.MESSAGE
        || is(field, Duration.getDescriptor())
        || is(field, Timestamp.getDescriptor());
  }

  private static boolean is(FieldDescriptor field, Descriptor type) {
    return field.getMessageType().equals(type);
  }

  /** Throws IllegalArgumentException unless it is what {@link #describe} says. */
  static Object parse(FieldDescriptor field, JsonToken token, String text) {
    boolean string = token == JsonToken.VALUE_STRING || token == JsonToken.FIELD_NAME;
    switch (field.getJavaType()) {
      case BOOLEAN -> require(token.isBoolean());
      case STRING, BYTE_STRING, MESSAGE ->
          require(
              string
                  ? Decoder.isWhole(text)
                  : token == JsonToken.VALUE_NUMBER_INT && field.getName().matches("ids?"));
      default -> require(string || token.isNumeric());
    }
    return switch (field.getType()) {
      case BOOL -> token == JsonToken.VALUE_TRUE;
      case STRING -> text;
      case BYTES -> bytes(text);
      case DOUBLE -> DISTANCES.contains(field.getName()) ? distance(text) : number(text);
      case UINT32 -> whole(text, Integer.SIZE, false).intValue();
      case UINT64 -> whole(text, Long.SIZE, false).longValue();
      case INT32, SINT32 -> whole(text, Integer.SIZE - 1, true).intValue();
      case INT64, SINT64 -> whole(text, Long.SIZE - 1, true).longValue();
      case ENUM -> {
        EnumValueDescriptor named =
            field.getEnumType().getValues().stream()
                .filter(
                    value ->
                        value.getName().equals(text)
                            || shortName(value).equalsIgnoreCase(SIGNS.getOrDefault(text, text)))
                .findFirst()
                .orElse(null);
        yield named != null
            ? named
            : field
                .getEnumType()
                .findValueByNumberCreatingIfUnknown(whole(text, Integer.SIZE - 1, true).intValue());
      }
      case MESSAGE -> time(field, text);
      default -> throw new IllegalStateException("no request has a " + field.getType());
    };
  }

  static String describe(FieldDescriptor field) {
    return switch (field.getType()) {
      case BOOL -> "true or false";
      case STRING -> "a string of whole characters";
      case BYTES -> "a string in base64";
      case DOUBLE ->
          DISTANCES.contains(field.getName())
              ? "a number, or a distance such as \"5km\""
              : "a number";
      case UINT32, UINT64 ->
          "a whole number from 0 that fits a " + field.getType().name().toLowerCase(Locale.ROOT);
      case ENUM ->
          field.getEnumType().getValues().stream()
              .map(EnumValueDescriptor::getName)
              .collect(
                  joining(
                      ", ",
                      "one of ",
                      field.getName().equals("operator") ? ", or a sign such as \">=\"" : ""));
      case MESSAGE ->
          is(field, Duration.getDescriptor())
              ? "a string with a unit, such as \"90s\", \"5m\" or \"1h30m\""
              : "a time, such as \"2026-01-31T08:00:00Z\"";
      default -> "a whole number that fits a " + field.getType().name().toLowerCase(Locale.ROOT);
    };
  }

  static ByteString bytes(String base64) {
    return ByteString.copyFrom(
        Base64.getDecoder().decode(base64.replace('-', '+').replace('_', '/')));
  }

  private static double distance(String text) {
    Matcher parts = DISTANCE.matcher(text);
    return parts.matches()
        ? new BigDecimal(parts.group(1))
            .multiply(new BigDecimal(requireNonNull(UNIT_METRES.get(parts.group(2)))))
            .doubleValue()
        : number(text);
  }

  /** Such as 1h30m, in the seconds of protobuf's mapping. */
  private static String seconds(String text) {
    BigDecimal millis = BigDecimal.ZERO;
    Matcher part = TIME_PART.matcher(text);
    int at = 0;
    do {
      require(part.region(at, text.length()).lookingAt());
      millis =
          millis.add(
              new BigDecimal(part.group(1))
                  .multiply(BigDecimal.valueOf(requireNonNull(UNIT_MILLIS.get(part.group(2))))));
      at = part.end();
    } while (at < text.length());
    return millis.movePointLeft(3).setScale(9, RoundingMode.UP).toPlainString() + "s";
  }

  private static double number(String text) {
    require(
        NOT_FINITE.contains(text)
            || (NUMBER.matcher(text).matches() && Double.isFinite(Double.parseDouble(text))));
    return Double.parseDouble(text);
  }

  private static BigInteger whole(String text, int bits, boolean signed) {
    require(NUMBER.matcher(text).matches());
    BigDecimal number = new BigDecimal(text).stripTrailingZeros();
    require(
        number.scale() <= 0
            && (signed || number.signum() >= 0)
            && number.toBigInteger().bitLength() <= bits);
    return number.toBigInteger();
  }

  private static Message time(FieldDescriptor field, String text) {
    try {
      if (is(field, Duration.getDescriptor())) {
        return Durations.parse(text.matches("-?\\d+(\\.\\d{1,9})?s") ? text : seconds(text));
      }
      require(text.matches("\\d{4}-.{5}T\\d\\d:\\d\\d:.*"));
      // Protobuf's own parser would take the 31st of February.
      Instant time = OffsetDateTime.parse(text).toInstant();
      return Timestamp.newBuilder()
          .setSeconds(time.getEpochSecond())
          .setNanos(time.getNano())
          .build();
    } catch (java.text.ParseException | DateTimeException e) {
      throw new IllegalArgumentException(e);
    }
  }

  private static void require(boolean holds) {
    if (!holds) {
      throw new IllegalArgumentException();
    }
  }
}
