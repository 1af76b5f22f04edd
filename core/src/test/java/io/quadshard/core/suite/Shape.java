package io.quadshard.core.suite;

import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Region;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** A region as plain data, with a membership test that shares no code with the product's. */
public sealed interface Shape {
  boolean holds(Space space, double x, double y);

  /** The product's form of this shape. */
  Region region(Space space);

  record Box(double west, double south, double east, double north) implements Shape {
    @Override
    public boolean holds(Space space, double x, double y) {
      return y >= south
          && y <= north
          && (west <= east ? x >= west && x <= east : x >= west || x <= east);
    }

    @Override
    public Region region(Space space) {
      return Region.box(west, south, east, north);
    }
  }

  /** The distance function defines membership, so it is shared; RulerTest checks it apart. */
  record Circle(double x, double y, double radius) implements Shape {
    @Override
    public boolean holds(Space space, double px, double py) {
      return space.distanceFrom(x, y).distanceTo(px, py) <= radius;
    }

    @Override
    public Region region(Space space) {
      return Region.circle(space, x, y, radius);
    }
  }

  record Polygon(List<double[]> rings) implements Shape {
    @Override
    public boolean holds(Space space, double x, double y) {
      double[] outline = rings.get(0);
      double[] xs =
          IntStream.range(0, outline.length / 2)
              .mapToDouble(i -> outline[2 * i])
              .sorted()
              .toArray();
      boolean geo = space == Space.GEO;
      return holds(x, y)
          || (geo && xs[xs.length - 1] > 180 && holds(x + 360, y))
          || (geo && xs[0] < -180 && holds(x - 360, y));
    }

    private boolean holds(double x, double y) {
      return locate(rings.get(0), x, y) >= 0
          && rings.stream().skip(1).allMatch(hole -> locate(hole, x, y) <= 0);
    }

    /** 1 inside, 0 on the boundary and -1 outside, in exact arithmetic. */
    private static int locate(double[] ring, double x, double y) {
      int location = -1;
      for (int i = 0; i < ring.length; i += 2) {
        double ax = ring[i];
        double ay = ring[i + 1];
        double bx = ring[(i + 2) % ring.length];
        double by = ring[(i + 3) % ring.length];
        if (y < Math.min(ay, by) || y > Math.max(ay, by) || x > Math.max(ax, bx)) {
          continue;
        }
        boolean beside = x >= Math.min(ax, bx);
        int side =
            beside
                ? minus(bx, ax)
                    .multiply(minus(y, ay))
                    .compareTo(minus(by, ay).multiply(minus(x, ax)))
                : Double.compare(by, ay);
        if (beside && side == 0) {
          return 0;
        }
        if ((ay > y) != (by > y) && (side > 0) == (by > ay)) {
          location = -location;
        }
      }
      return location;
    }

    private static BigDecimal minus(double a, double b) {
      return new BigDecimal(a).subtract(new BigDecimal(b));
    }

    @Override
    public Region region(Space space) {
      return Region.polygon(space, rings);
    }

    @Override
    public String toString() {
      return "Polygon" + rings.stream().map(Arrays::toString).toList();
    }
  }

  record AnyOf(List<Shape> parts) implements Shape {
    @Override
    public boolean holds(Space space, double x, double y) {
      return parts.stream().anyMatch(part -> part.holds(space, x, y));
    }

    @Override
    public Region region(Space space) {
      return Region.anyOf(parts.stream().map(part -> part.region(space)).toList());
    }
  }

  record AllOf(List<Shape> parts) implements Shape {
    @Override
    public boolean holds(Space space, double x, double y) {
      return parts.stream().allMatch(part -> part.holds(space, x, y));
    }

    @Override
    public Region region(Space space) {
      return Region.allOf(parts.stream().map(part -> part.region(space)).toList());
    }
  }

  record Outside(Shape inner) implements Shape {
    @Override
    public boolean holds(Space space, double x, double y) {
      return !inner.holds(space, x, y);
    }

    @Override
    public Region region(Space space) {
      return Region.outside(inner.region(space));
    }
  }
}
