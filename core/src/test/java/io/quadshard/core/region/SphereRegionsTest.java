package io.quadshard.core.region;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Effort;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.suite.Generator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Shapes, corridors and sectors all over the globe, against spherical trigonometry and dense
 * samples.
 */
class SphereRegionsTest {
  private final Random random = new Random(1);
  private final Generator generator = new Generator(random, Space.GEO);

  private static Shape line(Key a, Key b) {
    return new Shape(
        new Drawing(Space.GEO, List.of(), List.of(new double[] {a.x(), a.y(), b.x(), b.y()})),
        List.of());
  }

  @Test
  void theDistanceToAnEdgeIsThatOfItsNearestPoint() {
    int samples = 4_000;
    for (int round = 0; round < 200; round++) {
      Key a = generator.key("");
      Key b = generator.key("");
      Key origin = generator.key("");
      DistanceFunction from = Space.GEO.distanceFrom(origin.x(), origin.y());
      double sampled =
          IntStream.rangeClosed(0, samples)
              .mapToDouble(
                  i ->
                      from.distanceTo(
                          a.x() + (b.x() - a.x()) * i / samples,
                          a.y() + (b.y() - a.y()) * i / samples))
              .min()
              .orElseThrow();
      double halfStep = 112_000 * Math.hypot(b.x() - a.x(), b.y() - a.y()) / samples / 2;
      assertThat(line(a, b).distance(from, Double.POSITIVE_INFINITY, Effort.UNMETERED))
          .as("%s to %s %s", origin, a, b)
          .isBetween(sampled - halfStep - 1e-3, sampled + 1e-3);
    }
  }

  @Test
  void aSectorHoldsTheBearingsBetweenItsSides() {
    for (int round = 0; round < 2_000; round++) {
      double x = random.nextDouble(-180, 180);
      double y = random.nextDouble(-89.9, 89.9);
      double from = random.nextDouble(-360, 0);
      double sweep = random.nextDouble(1, 359);
      Region sector = Region.sector(Space.GEO, x, y, 19_000_000, from, from + sweep);
      Key to = Key.of(random.nextDouble(-180, 180), random.nextDouble(-90, 90), "");
      double gap = Math.toRadians(to.x() - x);
      double bearing =
          Math.toDegrees(
              Math.atan2(
                  Math.sin(gap),
                  Math.cos(Math.toRadians(y)) * Math.tan(Math.toRadians(to.y()))
                      - Math.sin(Math.toRadians(y)) * Math.cos(gap)));
      assertThat(sector.contains(x, y)).isTrue();
      assertThat(sector.contains(to.x(), to.y()))
          .isEqualTo(
              (bearing - from + 720) % 360 <= sweep
                  && Space.GEO.distanceFrom(x, y).distanceTo(to.x(), to.y()) <= 19_000_000);
    }
  }

  @Test
  void aCorridorNarrowsAndCoversAsItsPointsLie() {
    for (int round = 0; round < 1_000; round++) {
      Key a = generator.key("");
      Region corridor =
          Region.corridor(line(a, generator.key("")), Math.pow(10, random.nextDouble(3, 7.3)));
      Key point =
          random.nextBoolean()
              ? generator.key("")
              : Key.of(Math.IEEEremainder(a.x() + random.nextGaussian(), 360), a.y() * 0.999, "");
      Cell cell =
          Space.GEO
              .bounds()
              .clamp(
                  new Cell(point.x(), point.y(), point.x(), point.y())
                      .grown(Math.pow(10, random.nextDouble(-3, 2))));
      boolean inside = corridor.contains(point.x(), point.y());
      assertThat(corridor.narrow(cell).contains(point.x(), point.y())).isEqualTo(inside);
      assertThat(
              !inside
                  || corridor.cover().stream()
                      .anyMatch(part -> part.contains(point.x(), point.y())))
          .isTrue();
    }
  }
}
