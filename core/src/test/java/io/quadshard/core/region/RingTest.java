package io.quadshard.core.region;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.suite.Shape;
import java.math.BigDecimal;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RingTest {
  private final Random random = new Random(1);

  /** On a small grid, most points lie on edges or level with vertices, and edges overlap. */
  @ParameterizedTest
  @ValueSource(doubles = {1, 0.1, 1e-200, 1e140})
  void agreesWithExactArithmeticWholeDividedAndNarrowed(double unit) {
    for (int trial = 0; trial < 4; trial++) {
      double[] xy = random.ints(10L + 24L * trial, -6, 7).mapToDouble(i -> i * unit).toArray();
      Shape shape = new Shape.Polygon(List.of(xy));
      Region ring = shape.region(Space.PLANE);
      for (int i = 0; i < 100; i++) {
        double x = random.nextInt(-14, 15) * unit / 2;
        double y = random.nextInt(-14, 15) * unit / 2;
        Region narrowed = ring;
        for (int reach = 8; reach >= 0; reach -= 4) {
          narrowed =
              narrowed.narrow(
                  new Cell(
                      x - reach * unit / 2,
                      y - reach * unit / 4,
                      x + reach * unit / 4,
                      y + reach * unit));
          assertThat(List.of(ring.contains(x, y), narrowed.contains(x, y)))
              .as("(%s, %s) in %s", x, y, shape)
              .containsOnly(shape.holds(Space.PLANE, x, y));
        }
      }
    }
  }

  @Test
  void orientationIsExactNearTheLine() {
    for (int i = 0; i < 20_000; i++) {
      double scale = Math.scalb(1.0, random.nextInt(-520, 480));
      double[] v = random.doubles(4, -scale, scale).toArray();
      double along = random.nextInt(5) / 4.0;
      double x = v[0] + along * (v[2] - v[0]);
      double y = v[1] + along * (v[3] - v[1]);
      int exact =
          minus(v[2], v[0])
              .multiply(minus(y, v[1]))
              .compareTo(minus(v[3], v[1]).multiply(minus(x, v[0])));
      assertThat(Orientation.of(v[0], v[1], v[2], v[3], x, y)).isEqualTo(exact);
    }
  }

  private static BigDecimal minus(double a, double b) {
    return new BigDecimal(a).subtract(new BigDecimal(b));
  }

  @ParameterizedTest
  @ValueSource(ints = {1_000, 100_000})
  void aTestOfACoastMeetsFewEdgesHoweverManyThereAre(int vertices) {
    double[] xy = new double[2 * vertices];
    for (int i = 0; i < vertices; i++) {
      double angle = 2 * Math.PI * i / vertices;
      double radius = 45 + 3 * Math.sin(50 * angle);
      xy[2 * i] = radius * Math.cos(angle);
      xy[2 * i + 1] = radius * Math.sin(angle);
    }
    Ring ring = Ring.closed(xy);
    for (int at = 0; at < xy.length; at += xy.length / 20) {
      for (int test = 0; test < 150; test++) {
        assertThat(ring.contains(xy[at], xy[at + 1])).isTrue();
      }
      assertThat(ring.edgesTestedAt(xy[at], xy[at + 1])).isBetween(1, 16);
    }
  }
}
