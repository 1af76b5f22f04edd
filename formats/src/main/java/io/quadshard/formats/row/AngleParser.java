package io.quadshard.formats.row;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A parser of angles as people write them: 48.8567, 48,8567 N, S 33 52.1, or in degrees, minutes
 * and seconds.
 */
final class AngleParser {
  private static final String PART = "(\\d++(?:[.,]\\d++)?+)";
  private static final Pattern ANGLE =
      Pattern.compile(
          "([-+]?+)\\s*+"
              + PART
              + "\\s*+(?:[\u00b0\u00ba\u02dad:]|(?<=[\\s\\d])-(?=\\d))?+(?:eg)?+\\s*+(?:"
              + PART
              + "\\s*+['\u2032\u2019\u00b4m:-]?+\\s*+(?:"
              + PART
              + "\\s*+(?:[\"\u2033\u201ds]|['\u2032\u2019\u00b4]{2})?+)?)?");

  /** Here a last s stands for seconds, not for south. */
  private static final Pattern LETTERED_SECONDS = Pattern.compile(".*m\\s*+[\\d.,]++s");

  /**
   * An angle in degrees.
   *
   * @param hemisphere N, S, E or W; a space if there is none
   */
  record Angle(double degrees, char hemisphere) {}

  private AngleParser() {}

  /** Returns null if it is no angle. */
  static @Nullable Angle parse(String cell, NumberParser decimals) {
    if (cell.isEmpty() || cell.length() > 64) {
      return null;
    }
    String text = cell.replace('\u00a0', ' ');
    char hemisphere = Character.toUpperCase(text.charAt(0));
    if ("NSEW".indexOf(hemisphere) >= 0) {
      text = text.substring(1);
    } else {
      hemisphere = Character.toUpperCase(text.charAt(text.length() - 1));
      if ("NSEW".indexOf(hemisphere) >= 0 && !LETTERED_SECONDS.matcher(text).matches()) {
        text = text.substring(0, text.length() - 1);
      } else {
        hemisphere = ' ';
      }
    }
    Matcher parts = ANGLE.matcher(text.strip());
    // Without a letter, 12-05-21 is a date, and 12 34 a number with a stray space.
    if (!parts.matches() || (hemisphere == ' ' && text.matches("[-+]?[\\d.,]++(-.*|\\s++\\d++)"))) {
      return null;
    }
    double degrees = 0;
    for (int i = 2, parts60 = 1; i <= 4 && parts.group(i) != null; i++, parts60 *= 60) {
      double part = decimals.parse(parts.group(i), true);
      boolean last = i == 4 || parts.group(i + 1) == null;
      if (Double.isNaN(part) || (i > 2 && part > 60) || (!last && part != Math.rint(part))) {
        return null;
      }
      degrees += part / parts60;
    }
    boolean minus = parts.group(1).equals("-");
    if (minus && hemisphere != ' ') {
      return null;
    }
    return new Angle(
        minus || hemisphere == 'S' || hemisphere == 'W' ? -degrees : degrees, hemisphere);
  }
}
