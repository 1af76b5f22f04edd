package io.quadshard.resp.redis;

import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Point;
import io.quadshard.v1.Region;
import java.util.DoubleSummaryStatistics;
import java.util.List;

/** The area of a search, about a centre. Sizes are in metres. */
sealed interface GeoArea {
  /** A region of the store that has every record whose member is inside. */
  Region cover(Point center);

  /** Whether a member's position is inside, given its distance from the centre. */
  boolean holds(Point center, double x, double y, double metres);

  /** How far it reaches east or west, and north or south. */
  double halfWidth();

  double halfHeight();

  /** The radius by which Redis sizes the cells that it searches. */
  default double reach() {
    return Math.hypot(halfWidth(), halfHeight());
  }

  static Region circle(Point center, double metres) {
    return Region.newBuilder()
        .setCircle(Circle.newBuilder().setCenter(center).setRadius(Distances.covering(metres)))
        .build();
  }

  private static Region box(double west, double south, double east, double north) {
    // More than half of a cell, in degrees.
    double margin = 1e-5;
    boolean spansAll = east - west + 2 * margin >= 360;
    return Region.newBuilder()
        .setBox(
            Box.newBuilder()
                .setWest(spansAll ? -180 : Math.IEEEremainder(west - margin, 360))
                .setEast(spansAll ? 180 : Math.IEEEremainder(east + margin, 360))
                .setSouth(Math.max(-90, south - margin))
                .setNorth(Math.min(90, north + margin)))
        .build();
  }

  record ByRadius(double radius) implements GeoArea {
    @Override
    public Region cover(Point center) {
      return circle(center, radius);
    }

    @Override
    public boolean holds(Point center, double x, double y, double metres) {
      return metres <= radius;
    }

    @Override
    public double halfWidth() {
      return radius;
    }

    @Override
    public double halfHeight() {
      return radius;
    }

    @Override
    public double reach() {
      return radius;
    }
  }

  /**
   * Its width is measured at each member's own latitude, so it spans more degrees toward a pole.
   */
  record ByBox(double halfWidth, double halfHeight) implements GeoArea {
    @Override
    public Region cover(Point center) {
      double along = Math.toDegrees(halfHeight / Distances.EARTH_METRES);
      double poleward = Math.min(Member.LATITUDE_LIMIT, Math.abs(center.getY()) + along);
      double sine =
          Math.sin(Math.min(Math.PI, halfWidth / Distances.EARTH_METRES) / 2)
              / Math.cos(Math.toRadians(poleward));
      double across = 2 * Math.toDegrees(Math.asin(Math.min(1, sine)));
      return box(
          center.getX() - across,
          center.getY() - along,
          center.getX() + across,
          center.getY() + along);
    }

    @Override
    public boolean holds(Point center, double x, double y, double metres) {
      return Distances.alongMeridian(y, center.getY()) <= halfHeight
          && Distances.between(x, y, center.getX(), y) <= halfWidth;
    }
  }

  /**
   * Valkey's: its edges are straight in longitude and latitude, and distances are from its
   * centroid.
   */
  record ByPolygon(List<Point> vertices) implements GeoArea {
    Point centroid() {
      double x = 0;
      double y = 0;
      double z = 0;
      for (Point vertex : vertices) {
        double latitude = Math.toRadians(vertex.getY());
        x += Math.cos(latitude) * Math.cos(Math.toRadians(vertex.getX()));
        y += Math.cos(latitude) * Math.sin(Math.toRadians(vertex.getX()));
        z += Math.sin(latitude);
      }
      return GeoObjects.point(
          Math.toDegrees(Math.atan2(y, x)), Math.toDegrees(Math.atan2(z, Math.hypot(x, y))));
    }

    @Override
    public Region cover(Point center) {
      DoubleSummaryStatistics xs = vertices.stream().mapToDouble(Point::getX).summaryStatistics();
      DoubleSummaryStatistics ys = vertices.stream().mapToDouble(Point::getY).summaryStatistics();
      return box(xs.getMin(), ys.getMin(), xs.getMax(), ys.getMax());
    }

    /** It is inside if a ray from it crosses an odd number of edges. */
    @Override
    public boolean holds(Point center, double x, double y, double metres) {
      boolean isInside = false;
      Point from = vertices.get(vertices.size() - 1);
      for (Point to : vertices) {
        isInside ^=
            (to.getY() > y) != (from.getY() > y)
                && x
                    < (from.getX() - to.getX()) * (y - to.getY()) / (from.getY() - to.getY())
                        + to.getX();
        from = to;
      }
      return isInside;
    }

    @Override
    public double halfWidth() {
      Point center = centroid();
      return vertices.stream()
          .mapToDouble(
              vertex ->
                  Distances.between(center.getX(), center.getY(), vertex.getX(), vertex.getY()))
          .max()
          .orElseThrow();
    }

    @Override
    public double halfHeight() {
      return halfWidth();
    }

    @Override
    public double reach() {
      return halfWidth();
    }
  }
}
