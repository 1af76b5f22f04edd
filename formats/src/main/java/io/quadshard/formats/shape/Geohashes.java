package io.quadshard.formats.shape;

/** The encoder of geohashes. */
public final class Geohashes {
  private static final String DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz";

  private Geohashes() {}

  /** Each digit is five bits, which halve the world by longitude and by latitude in turn. */
  public static String encode(double x, double y, int digits) {
    double[] at = {x, y};
    double[] low = {-180, -90};
    double[] high = {180, 90};
    StringBuilder hash = new StringBuilder(digits);
    int digit = 0;
    for (int bit = 0; bit < 5 * digits; bit++) {
      double middle = (low[bit % 2] + high[bit % 2]) / 2;
      boolean isUpper = at[bit % 2] >= middle;
      (isUpper ? low : high)[bit % 2] = middle;
      digit = 2 * digit + (isUpper ? 1 : 0);
      if (bit % 5 == 4) {
        hash.append(DIGITS.charAt(digit));
        digit = 0;
      }
    }
    return hash.toString();
  }
}
