package io.quadshard.formats.row;

import io.quadshard.rpc.BadInput;
import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A parser of one file's numbers, which infers whether its decimal mark is a point or a comma. */
public final class NumberParser {
  private static final Pattern NUMBER =
      Pattern.compile("[-+]?+(?:\\d++[.,]?+\\d*+|[.,]\\d++)(?:[eE][-+]?+\\d++)?+");
  private static final Pattern MAYBE_THOUSANDS = Pattern.compile("[-+]?[1-9]\\d{0,2}[.,]\\d{3}");

  private static final Pattern GROUPED =
      Pattern.compile(
          "-?+[1-9]\\d{0,2}+([,. '\u00a0\u202f\u2019])\\d{3}(?:\\1\\d{3})*+(?:(?!\\1)[.,]\\d++)?+");

  private final @Nullable Character chosen;
  private boolean points;
  private boolean commas;
  private boolean semicolons;
  private @Nullable String doubt;

  NumberParser(@Nullable Character chosen) {
    this.chosen = chosen;
  }

  /** Says that cells are split by semicolons, as they are where the comma is the decimal mark. */
  public void sawSemicolons() {
    semicolons = true;
  }

  /** Whether it is a number with no other mark than a point. */
  public static boolean isPlainNumber(String text) {
    return text.indexOf(',') < 0 && NUMBER.matcher(text).matches();
  }

  /** Whether a mark might as well group thousands, as in 1,234. */
  private static boolean mayGroup(String number) {
    return number.length() <= 8 && MAYBE_THOUSANDS.matcher(number).matches();
  }

  /**
   * Reads text that has to be a number, and learns from its mark.
   *
   * @param small it cannot be in the thousands, so a mark is a decimal one
   * @return NaN if it is none
   */
  double parse(String text, boolean small) {
    boolean comma = text.indexOf(',') >= 0;
    boolean point = text.indexOf('.') >= 0;
    if (!NUMBER.matcher(text).matches() || (chosen != null && (chosen == ',' ? point : comma))) {
      return Double.NaN;
    }
    if (small || !mayGroup(text)) {
      points |= point;
      commas |= comma;
    } else if (comma && doubt == null) {
      doubt = text;
    }
    return Double.parseDouble(comma ? text.replace(',', '.') : text);
  }

  /** Learns from a whole column of numbers with a decimal comma. */
  void sawColumnOfCommas() {
    // Beside decimal points, 1,2 is more often a list.
    commas |= semicolons || !points;
  }

  /** Whether a column that is numbers only by this mark is taken for numbers. */
  boolean allows(char mark) {
    return chosen != null ? chosen == mark : mark == '.' || commas;
  }

  /** The decimal mark for a column whose cells read as numbers by either, as this one does. */
  char markOf(String sample) throws IOException {
    if (chosen != null) {
      return chosen;
    }
    if (sample.indexOf(',') < 0) {
      return commas && !points ? ',' : '.';
    }
    if (commas != points && (commas || !semicolons)) {
      return commas ? ',' : '.';
    }
    if (commas && semicolons) {
      return ',';
    }
    throw ambiguous(sample);
  }

  /**
   * A number as Java writes it, given its decimal mark. Other text comes back as something that is
   * no number either.
   */
  static String plain(String cell, char mark) {
    if (cell.isEmpty() || cell.charAt(0) > '9') {
      return cell;
    }
    Matcher grouped = cell.length() < 5 ? null : GROUPED.matcher(cell);
    String bare =
        grouped != null && grouped.matches() && grouped.group(1).charAt(0) != mark
            ? cell.replace(grouped.group(1), "")
            : cell;
    return mark == '.' ? bare : bare.indexOf('.') >= 0 ? "" : bare.replace(',', '.');
  }

  /**
   * Takes the thousands' separators out of a cell that has to be a number, where they can be
   * nothing else.
   */
  String ungroup(String cell, boolean whole) {
    Matcher grouped = GROUPED.matcher(cell);
    if (!grouped.matches()) {
      return cell;
    }
    boolean isMark =
        chosen != null ? grouped.group(1).charAt(0) == chosen : !whole && mayGroup(cell);
    return isMark ? cell : cell.replace(grouped.group(1), "");
  }

  /** At the end of the file, notes a decimal comma, or throws if the mark is still ambiguous. */
  void settle(Notes notes) throws IOException {
    if (chosen == null && commas) {
      notes.add("Decimal mark: comma (--decimal).");
    } else if (chosen == null && doubt != null) {
      throw ambiguous(doubt);
    }
  }

  private static IOException ambiguous(String number) {
    return new IOException(
        "the comma in "
            + BadInput.quote(number)
            + " may mark decimals or group thousands; say which with --decimal comma or --decimal point");
  }
}
