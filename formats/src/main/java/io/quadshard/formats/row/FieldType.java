package io.quadshard.formats.row;

import java.util.regex.Pattern;

/** The type that text stands for. Whatever would not read back as it was written stays text. */
public enum FieldType {
  /** An integer that a double holds exactly, and so may share a column with numbers. */
  SMALL_INTEGER,
  LARGE_INTEGER,
  NUMBER,
  FLAG,
  TEXT;

  // No leading zero or plus sign: 007 and +4420 are codes.
  private static final Pattern WHOLE = Pattern.compile("-?(0|[1-9]\\d*)");
  private static final Pattern DECIMAL =
      Pattern.compile("-?((0|[1-9]\\d*)(\\.\\d+)?|\\.\\d+)([eE][-+]?\\d+)?");
  private static final long EXACT_IN_A_DOUBLE = 1L << 53;

  public static FieldType of(String text) {
    // Most text is told by its first character.
    if (text.isEmpty() || text.charAt(0) > '9') {
      return text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false") ? FLAG : TEXT;
    }
    if (WHOLE.matcher(text).matches()) {
      try {
        long value = Long.parseLong(text);
        return value >= -EXACT_IN_A_DOUBLE && value <= EXACT_IN_A_DOUBLE
            ? SMALL_INTEGER
            : LARGE_INTEGER;
      } catch (NumberFormatException tooLong) {
        return TEXT;
      }
    }
    return DECIMAL.matcher(text).matches() && Double.isFinite(Double.parseDouble(text))
        ? NUMBER
        : TEXT;
  }

  /** The type of a column that holds both. */
  FieldType with(FieldType other) {
    if (this == other) {
      return this;
    }
    if (this == SMALL_INTEGER) {
      return other.with(this);
    }
    return other == SMALL_INTEGER && (this == LARGE_INTEGER || this == NUMBER) ? this : TEXT;
  }

  ValueType kind() {
    return switch (this) {
      case SMALL_INTEGER, LARGE_INTEGER -> ValueType.INTEGER;
      case NUMBER -> ValueType.NUMBER;
      case FLAG -> ValueType.FLAG;
      case TEXT -> ValueType.TEXT;
    };
  }

  public Object parse(String text) {
    return switch (this) {
      case SMALL_INTEGER, LARGE_INTEGER -> Long.valueOf(text);
      case NUMBER -> Double.valueOf(text);
      case FLAG -> Boolean.valueOf(text);
      case TEXT -> text;
    };
  }
}
