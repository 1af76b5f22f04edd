package io.quadshard.core.geometry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.quadshard.core.suite.Generator;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DistanceFunctionTest {
  private static final double METRES_PER_DEGREE = Math.PI * 6_371_008.8 / 180;

  private static double[] unitVector(Key key) {
    double lon = Math.toRadians(key.x());
    double lat = Math.toRadians(key.y());
    return new double[] {
      Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)
    };
  }

  @Test
  void greatCirclesAgreeWithVectorAlgebraToATenthOfAMicrometre() {
    Generator generator = new Generator(new Random(1), Space.GEO);
    for (int i = 0; i < 50_000; i++) {
      Key from = generator.key("");
      Key to = generator.key("");
      double[] a = unitVector(from);
      double[] b = unitVector(to);
      double chord = Math.hypot(Math.hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
      double sum = Math.hypot(Math.hypot(a[0] + b[0], a[1] + b[1]), a[2] + b[2]);
      assertThat(Space.GEO.distanceFrom(from.x(), from.y()).distanceTo(to.x(), to.y()))
          .isCloseTo(2 * Math.atan2(chord, sum) * 6_371_008.8, within(1e-7));
    }
  }

  @Test
  void twoNamesForOnePlaceAreNoDistanceApart() {
    assertThat(Space.GEO.distanceFrom(180, 12).distanceTo(-180, 12)).isZero();
    assertThat(Space.GEO.distanceFrom(10, 90).distanceTo(-135, 90)).isZero();
    DistanceFunction fromOrigin = Space.GEO.distanceFrom(33.3, 44.4);
    assertThat(fromOrigin.distanceTo(180, 5)).isEqualTo(fromOrigin.distanceTo(-180, 5));
    assertThat(fromOrigin.distanceTo(7, -90)).isEqualTo(fromOrigin.distanceTo(-99, -90));
  }

  @Test
  void aMillimetreShowsAtTheAntipode() {
    DistanceFunction fromOrigin = Space.GEO.distanceFrom(0, 0);
    assertThat(
            fromOrigin.distanceTo(180, 0) - fromOrigin.distanceTo(180, 0.001 / METRES_PER_DEGREE))
        .isCloseTo(0.001, within(1e-7));
  }

  @Test
  void thePlaneNeitherOverflowsNorUnderflows() {
    assertThat(Space.PLANE.distanceFrom(0, 0).distanceTo(3e200, 4e200))
        .isCloseTo(5e200, within(1e186));
    assertThat(Space.PLANE.distanceFrom(0, 0).distanceTo(0, Double.MIN_VALUE)).isPositive();
  }

  @ParameterizedTest
  @EnumSource(Space.class)
  void sortKeysNeverContradictTheDistanceToAnyPointOfACell(Space space) {
    Generator generator = new Generator(new Random(2), space);
    for (int i = 0; i < 20_000; i++) {
      Key from = generator.key("");
      Key a = generator.key("");
      Key b = generator.key("");
      Cell cell =
          new Cell(
              Math.min(a.x(), b.x()),
              Math.min(a.y(), b.y()),
              Math.max(a.x(), b.x()),
              Math.max(a.y(), b.y()));
      DistanceFunction fromOrigin = space.distanceFrom(from.x(), from.y());
      for (int j = 0; j < 10; j++) {
        Key point = generator.key("");
        double x = cell.clampX(point.x());
        double y = cell.clampY(point.y());
        double distance = fromOrigin.distanceTo(x, y);
        // At its own distance nothing may rule the point out, and just short of that nothing may
        // rule it in.
        assertThat(Math.max(fromOrigin.sortKey(x, y), fromOrigin.leastSortKey(cell)))
            .isLessThanOrEqualTo(fromOrigin.sortKeyBeyond(distance));
        if (distance > 0) {
          assertThat(Math.min(fromOrigin.sortKey(x, y), fromOrigin.greatestSortKey(cell)))
              .isGreaterThanOrEqualTo(fromOrigin.sortKeyWithin(Math.nextDown(distance)));
        }
      }
    }
  }

  @Test
  void theSeriesAgreeWithTheLibrary() {
    Random random = new Random(3);
    for (int i = 0; i < 50_000; i++) {
      double share = Math.scalb(random.nextDouble(), -random.nextInt(12));
      assertThat(Sine.inverse(share))
          .isCloseTo(Math.asin(share), within(Math.ulp(Math.asin(share))));
      assertThat(Sine.of(90 * share))
          .isCloseTo(Math.sin(Math.toRadians(90 * share)), within(1e-12 * share));
    }
  }
}
