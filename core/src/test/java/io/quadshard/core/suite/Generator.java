package io.quadshard.core.suite;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * Seeded keys and shapes that favour poles, the antimeridian, zero, repeats and adjacent doubles.
 */
public final class Generator {
  private final Random random;
  private final Space space;
  private final List<Key> used = new ArrayList<>();

  public Generator(Random random, Space space) {
    this.random = random;
    this.space = space;
  }

  public Key key(String id) {
    Key old = used.isEmpty() ? Key.of(1, 1, "") : used.get(random.nextInt(used.size()));
    Key key =
        switch (random.nextInt(12)) {
          case 0 -> Key.of(old.x(), old.y(), id);
          case 1 -> Key.of(old.x(), coordinate(90), id);
          case 2 -> Key.of(coordinate(180), old.y(), id);
          case 3 -> Key.of(nudge(old.x(), 180), nudge(old.y(), 90), id);
          case 4 -> Key.of(old.x() > 0 ? old.x() - 180 : old.x() + 180, -old.y(), id);
          default -> Key.of(coordinate(180), coordinate(90), id);
        };
    used.add(key);
    return key;
  }

  /** An adjacent double, but not of zero: JTS's side-of-line test has 106 bits, not a thousand. */
  private double nudge(double value, double limit) {
    return value == 0 ? 1e-12 : Math.nextAfter(value, random.nextBoolean() ? limit : -limit);
  }

  private double coordinate(double limit) {
    double sign = random.nextBoolean() ? 1 : -1;
    return switch (random.nextInt(12)) {
      case 0 -> sign * limit;
      case 1 -> sign * 0.0;
      case 2 -> sign * (limit - random.nextDouble());
      case 3, 4 -> sign * 10 * random.nextInt(10);
      case 5 -> sign * (space == Space.PLANE ? Math.pow(10, random.nextInt(309)) : 45);
      default -> sign * limit * random.nextDouble();
    };
  }

  public Shape shape() {
    return shape(3);
  }

  private Shape shape(int depth) {
    return switch (random.nextInt(depth == 0 ? 6 : 9)) {
      case 0, 1 -> box();
      case 2, 3 -> circle();
      case 4, 5 -> polygon();
      case 6 -> new Shape.AnyOf(List.of(shape(depth - 1), shape(depth - 1), shape(0)));
      case 7 -> new Shape.AllOf(List.of(shape(depth - 1), shape(depth - 1)));
      default -> new Shape.Outside(shape(depth - 1));
    };
  }

  private Shape box() {
    Key a = key("");
    Key b = key("");
    double south = Math.min(a.y(), b.y());
    double north = Math.max(a.y(), b.y());
    if (space == Space.GEO) {
      return new Shape.Box(a.x(), south, b.x(), north);
    }
    double west = random.nextInt(4) == 0 ? Double.NEGATIVE_INFINITY : Math.min(a.x(), b.x());
    return new Shape.Box(west, south, Math.max(a.x(), b.x()), north);
  }

  private Shape circle() {
    Key centre = key("");
    Key rim = used.get(random.nextInt(used.size()));
    double toRim = space.distanceFrom(centre.x(), centre.y()).distanceTo(rim.x(), rim.y());
    double radius =
        switch (random.nextInt(5)) {
          case 0 -> 0;
          case 1 -> toRim * random.nextDouble();
          case 2 -> Math.max(0, Math.nextDown(toRim));
          default -> toRim;
        };
    return new Shape.Circle(centre.x(), centre.y(), Double.isFinite(radius) ? radius : 1e300);
  }

  private Shape polygon() {
    double shift = 90 * (random.nextInt(5) - 2);
    List<double[]> rings = new ArrayList<>();
    for (int count = 1 + random.nextInt(3); rings.size() < count; ) {
      double[] ring = new double[2 * (3 + random.nextInt(6))];
      for (int i = 0; i < ring.length; i += 2) {
        ring[i] = shift + 10 * (random.nextInt(37) - 18);
        ring[i + 1] = 10 * (random.nextInt(19) - 9);
      }
      if (Region.enclosesArea(ring)) {
        rings.add(ring);
      }
    }
    return new Shape.Polygon(rings);
  }
}
