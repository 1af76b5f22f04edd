package io.quadshard.core.geometry;

/** A collection's coordinate system: the globe or the plane. */
public enum Space {
  /** Longitude and latitude in degrees; distances in metres along a great circle. */
  GEO,
  /** Any finite x and y; Euclidean distances in the same unit. */
  PLANE;

  private static final double INFINITY = Double.POSITIVE_INFINITY;

  /** The cell that holds every valid point. */
  public Cell bounds() {
    return this == GEO
        ? new Cell(-180, -90, 180, 90)
        : new Cell(-INFINITY, -INFINITY, INFINITY, INFINITY);
  }

  /** The distance function whose origin is (x, y). */
  public DistanceFunction distanceFrom(double x, double y) {
    return this == GEO ? new SphereDistance(x, y) : new PlaneDistance(x, y);
  }
}
