package io.quadshard.core.geometry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.quadshard.core.suite.Generator;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RulerTest {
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
      assertThat(Space.GEO.rulerFrom(from.x(), from.y()).distanceTo(to.x(), to.y()))
          .isCloseTo(2 * Math.atan2(chord, sum) * 6_371_008.8, within(1e-7));
    }
  }

  @Test
  void twoNamesForOnePlaceAreNoDistanceApart() {
    assertThat(Space.GEO.rulerFrom(180, 12).distanceTo(-180, 12)).isZero();
    assertThat(Space.GEO.rulerFrom(10, 90).distanceTo(-135, 90)).isZero();
    Ruler ruler = Space.GEO.rulerFrom(33.3, 44.4);
    assertThat(ruler.distanceTo(180, 5)).isEqualTo(ruler.distanceTo(-180, 5));
    assertThat(ruler.distanceTo(7, -90)).isEqualTo(ruler.distanceTo(-99, -90));
  }

  @Test
  void aMillimetreShowsAtTheAntipode() {
    Ruler ruler = Space.GEO.rulerFrom(0, 0);
    assertThat(ruler.distanceTo(180, 0) - ruler.distanceTo(180, 0.001 / METRES_PER_DEGREE))
        .isCloseTo(0.001, within(1e-7));
  }

  @Test
  void thePlaneNeitherOverflowsNorUnderflows() {
    assertThat(Space.PLANE.rulerFrom(0, 0).distanceTo(3e200, 4e200))
        .isCloseTo(5e200, within(1e186));
    assertThat(Space.PLANE.rulerFrom(0, 0).distanceTo(0, Double.MIN_VALUE)).isPositive();
  }

  @ParameterizedTest
  @EnumSource(Space.class)
  void boundsHoldForEveryPointOfACell(Space space) {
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
      Ruler ruler = space.rulerFrom(from.x(), from.y());
      for (int j = 0; j < 10; j++) {
        Key point = generator.key("");
        assertThat(ruler.distanceTo(cell.clampX(point.x()), cell.clampY(point.y())))
            .isBetween(ruler.lowerBound(cell), ruler.upperBound(cell));
      }
    }
  }
}
