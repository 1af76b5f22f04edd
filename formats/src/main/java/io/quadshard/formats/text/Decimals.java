package io.quadshard.formats.text;

import com.fasterxml.jackson.core.io.NumberInput;
import com.fasterxml.jackson.core.io.NumberOutput;
import java.math.BigDecimal;

/** Doubles as plain decimal text, both ways, several times faster than the JDK's methods. */
public final class Decimals {
  private Decimals() {}

  /** The shortest that reads back the same, with no exponent and no ".0". */
  public static String format(double value) {
    if (value == Math.rint(value) && Math.abs(value) < 0x1p62) {
      return Long.toString((long) value);
    }
    String text = NumberOutput.toString(value, /* useFastWriter= */ true);
    return text.indexOf('E') < 0 ? text : new BigDecimal(text).stripTrailingZeros().toPlainString();
  }

  /** NaN unless the text is a decimal number, with an exponent or none. */
  public static double parse(String text) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if ((c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E') {
        return Double.NaN;
      }
    }
    try {
      return NumberInput.parseDouble(text, /* useFastParser= */ true);
    } catch (NumberFormatException e) {
      return Double.NaN;
    }
  }
}
