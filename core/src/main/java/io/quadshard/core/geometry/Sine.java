package io.quadshard.core.geometry;

/**
 * Series approximations of the sine and the arcsine, which cost far less than the library's
 * functions.
 */
final class Sine {
  private Sine() {}

  /**
   * The sine of -90 to 90 degrees, by Taylor's series. It is right to 12 digits, which is enough
   * for sort keys.
   */
  static double of(double degrees) {
    double angle = degrees * (Math.PI / 180);
    double square = angle * angle;
    double fourth = square * square;
    // In pairs, which a processor can work out side by side.
    double low = (-1 / 6d + square * (1 / 120d)) + fourth * (-1 / 5_040d + square * (1 / 362_880d));
    double high =
        (-1 / 39_916_800d + square * (1 / 6_227_020_800d))
            + fourth * (-1 / 1_307_674_368_000d + square * (1 / 355_687_428_096_000d));
    return angle + angle * square * (low + fourth * fourth * high);
  }

  /**
   * The arcsine, in radians, of a value from 0 to 1. The terms that are left out are below a
   * double's last digit.
   */
  static double inverse(double sine) {
    if (sine > 1 / 32d) {
      return Math.asin(sine);
    }
    double square = sine * sine;
    return sine
        + sine
            * square
            * (1 / 6d
                + square
                    * (3 / 40d
                        + square * (5 / 112d + square * (35 / 1_152d + square * (63 / 2_816d)))));
  }
}
