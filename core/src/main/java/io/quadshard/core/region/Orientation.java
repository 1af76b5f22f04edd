package io.quadshard.core.region;

import java.math.BigDecimal;

/**
 * An exact orientation test: which side of a line a point is on. A ring carries parity from one
 * point to the next, so a single wrong side, which JTS's 106 bits allow, would turn a whole cell
 * inside out.
 */
final class Orientation {
  /** Above the relative error of the determinant in doubles, which is 3 × 2^-53 and a little. */
  private static final double ERROR = 0x1p-51;

  /** A product of factors above this, and its rounding error, do not underflow. */
  private static final double TINY = 1e-130;

  private Orientation() {}

  /** 1 if (x, y) is left of the line from a to b, -1 if right, and 0 if on it. */
  static int of(double ax, double ay, double bx, double by, double x, double y) {
    double left = (bx - ax) * (y - ay);
    double right = (by - ay) * (x - ax);
    if (Math.abs(left - right) > ERROR * (Math.abs(left) + Math.abs(right)) + Double.MIN_NORMAL) {
      return left > right ? 1 : -1;
    }
    if ((bx == ax || y == ay) && (by == ay || x == ax)) {
      return 0;
    }
    return isTiny(ax) || isTiny(ay) || isTiny(bx) || isTiny(by) || isTiny(x) || isTiny(y)
        ? difference(bx, ax)
            .multiply(difference(y, ay))
            .compareTo(difference(by, ay).multiply(difference(x, ax)))
        : signOfProducts(ax, by, -ay, bx, bx, y, -by, x, x, ay, -y, ax);
  }

  private static boolean isTiny(double value) {
    return value != 0 && Math.abs(value) < TINY;
  }

  private static BigDecimal difference(double a, double b) {
    return new BigDecimal(a).subtract(new BigDecimal(b));
  }

  /**
   * The sign of the sum of the products of pairs. The sum is kept exactly, as doubles of rising
   * size whose bits do not overlap, so the last that is not zero has its sign.
   */
  private static int signOfProducts(double... factors) {
    double[] sum = new double[factors.length];
    for (int i = 0; i < factors.length; i += 2) {
      double product = factors[i] * factors[i + 1];
      add(sum, i, Math.fma(factors[i], factors[i + 1], -product));
      add(sum, i + 1, product);
    }
    int last = sum.length - 1;
    while (last > 0 && sum[last] == 0) {
      last--;
    }
    return (int) Math.signum(sum[last]);
  }

  /** Each of the terms so far is replaced by the rounding error of adding it to the carry. */
  private static void add(double[] sum, int terms, double value) {
    double carry = value;
    for (int i = 0; i < terms; i++) {
      double rounded = carry + sum[i];
      double taken = rounded - carry;
      sum[i] = (carry - (rounded - taken)) + (sum[i] - taken);
      carry = rounded;
    }
    sum[terms] = carry;
  }
}
