package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;

/** How a record must lie to a query's region in order to match. */
public enum Relation {
  /** They have a point in common. */
  MEETS,
  /** Every point of the record is in the region. */
  WITHIN,
  /** Every point of the region is in the record, and there is one. */
  CONTAINS;

  /** The points that match. */
  public Region ofPoints(Region region) {
    if (this != CONTAINS) {
      return region;
    }
    boolean isPoint =
        region instanceof Circle circle
            ? circle.radius() == 0
            : region.cover().stream().reduce(Cell::span).filter(Cell::isPoint).isPresent();
    return isPoint ? region : Region.nowhere();
  }

  public boolean holds(Shape shape, Region region, Effort effort) {
    ShapeRelations relations = new ShapeRelations(shape, effort);
    return switch (this) {
      case MEETS -> relations.meets(region);
      case WITHIN -> relations.isWithin(region);
      case CONTAINS -> relations.meets(region) && relations.contains(region);
    };
  }
}
