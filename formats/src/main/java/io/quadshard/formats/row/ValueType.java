package io.quadshard.formats.row;

import io.quadshard.v1.Value;
import java.math.BigDecimal;
import java.util.Locale;

/** The four types of a field, as flags and headers name them. */
public enum ValueType {
  TEXT,
  INTEGER,
  NUMBER,
  FLAG;

  public static ValueType of(Value value) {
    return switch (value.getKindCase()) {
      case INTEGER -> INTEGER;
      case NUMBER -> NUMBER;
      case FLAG -> FLAG;
      case TEXT, KIND_NOT_SET -> TEXT;
    };
  }

  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** A value as a cell shows it. A number always has a point, which tells it from an integer. */
  public static String text(Value value) {
    return switch (of(value)) {
      case TEXT -> value.getText();
      case INTEGER -> Long.toString(value.getInteger());
      case NUMBER -> text(value.getNumber());
      case FLAG -> Boolean.toString(value.getFlag());
    };
  }

  /** Reads back exactly, and has no exponent unless it is extreme. */
  public static String text(double number) {
    String text = Double.toString(number);
    if (text.indexOf('E') < 0 || Math.abs(number) >= 1e15 || Math.abs(number) < 1e-9) {
      return text;
    }
    String plain = new BigDecimal(text).stripTrailingZeros().toPlainString();
    return plain.indexOf('.') < 0 ? plain + ".0" : plain;
  }

  /** Takes text that is known to be of this type, with either decimal mark. */
  Value parse(String text) {
    Value.Builder value = Value.newBuilder();
    return switch (this) {
      case TEXT -> value.setText(text).build();
      case INTEGER -> value.setInteger(Long.parseLong(text)).build();
      case NUMBER -> value.setNumber(Double.parseDouble(text.replace(',', '.'))).build();
      case FLAG -> value.setFlag(Boolean.parseBoolean(text)).build();
    };
  }
}
