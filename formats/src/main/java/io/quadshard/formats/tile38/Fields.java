package io.quadshard.formats.tile38;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import com.fasterxml.jackson.databind.util.RawValue;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.text.Decimals;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.List;
import java.util.Locale;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Fields as Tile38 writes and shows them. To it a missing field is zero, and zero is a missing
 * field.
 */
public final class Fields {
  /** A point's altitude. */
  public static final String Z = "z";

  /** The value of an object that is a string. */
  public static final String STRING = "$string";

  /** A Redis member's score, where that is not its position. */
  public static final String SCORE = "$score";

  /** The fields that describe an object itself, and so go when that is replaced. */
  public static final List<String> OF_OBJECT = List.of(Z, LooseValues.OBJECT_FIELD, STRING, SCORE);

  public static final Value ZERO = Value.newBuilder().setInteger(0).build();

  private Fields() {}

  /** The text decides the type. */
  public static Value parse(String given) {
    String text = given.strip();
    JsonNode json =
        text.isEmpty() || "-0123456789\"[{tf".indexOf(text.charAt(0)) < 0
            ? MissingNode.getInstance()
            : LooseValues.parse(text);
    Value.Builder value = Value.newBuilder();
    if (json.isIntegralNumber() && json.canConvertToLong()) {
      return value.setInteger(json.longValue()).build();
    }
    if (json.isNumber()) {
      return (Double.isFinite(json.doubleValue())
              ? value.setNumber(json.doubleValue())
              : value.setText(json.doubleValue() > 0 ? "+Inf" : "-Inf"))
          .build();
    }
    if (json.isBoolean()) {
      return value.setFlag(json.booleanValue()).build();
    }
    String string =
        json.isContainerNode() ? json.toString() : json.isTextual() ? json.textValue() : text;
    return value
        .setText(
            switch (string.toLowerCase(Locale.ROOT)) {
              case "nan" -> "NaN";
              case "inf", "+inf", "infinity", "+infinity" -> "+Inf";
              case "-inf", "-infinity" -> "-Inf";
              default -> string;
            })
        .build();
  }

  public static boolean isZero(Value value) {
    return (value.hasInteger() || value.hasNumber())
        && value.getInteger() == 0
        && value.getNumber() == 0;
  }

  /** Those that Tile38 would show, by name. */
  public static SortedMap<String, Value> visible(Record record) {
    SortedMap<String, Value> fields = new TreeMap<>(record.getFieldsMap());
    fields
        .entrySet()
        .removeIf(field -> isZero(field.getValue()) || OF_OBJECT.contains(field.getKey()));
    return fields;
  }

  /** As RESP has it. */
  public static String text(Value value) {
    return value.hasNumber()
        ? Decimals.format(value.getNumber())
        : value.hasText() ? value.getText() : LooseValues.of(value).asText();
  }

  public static JsonNode json(Value value) {
    JsonNode json = LooseValues.of(value);
    return value.hasNumber()
        ? number(value.getNumber())
        : json.isDouble() ? TextNode.valueOf(value.getText()) : json;
  }

  /** A node that prints as a plain decimal. */
  public static JsonNode number(double value) {
    return raw(Decimals.format(value));
  }

  public static JsonNode raw(String json) {
    return JsonNodeFactory.instance.rawValueNode(new RawValue(json));
  }

  /** Adds a member "fields" with a record's, unless it has none. */
  public static void addTo(ObjectNode parent, Record record) {
    visible(record)
        .forEach((name, value) -> parent.withObjectProperty("fields").set(name, json(value)));
  }
}
