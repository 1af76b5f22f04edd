package io.quadshard.core.region;

import io.quadshard.core.drawing.Drawing;
import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Effort;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.locationtech.jts.geom.Geometry;
import org.locationtech.jts.geom.prep.PreparedGeometry;
import org.locationtech.jts.operation.relateng.RelateNG;
import org.locationtech.jts.operation.relateng.RelatePredicate;

/**
 * The tests of one shape against a region. JTS decides between straight edges, and a distance
 * decides whether a circle is met. What neither can decide is left to {@link CommonPoint}.
 */
final class ShapeRelations {
  /** JTS takes under a millisecond for so many vertices. */
  private static final int QUICK_VERTICES = 512;

  private static final int PIECE_EDGES = 64;

  private final Shape shape;
  private final Effort effort;

  ShapeRelations(Shape shape, Effort effort) {
    this.shape = shape;
    this.effort = effort;
  }

  boolean meets(Region region) {
    Region near = narrow(region);
    if (near instanceof Constant) {
      return near.isEverywhere();
    } else if (region instanceof Box box) {
      Cell cell = box.box();
      return cell.isPoint()
          ? shape.contains(cell.west(), cell.south())
          : !shape.narrow(cell).isNowhere();
    } else if (region instanceof Circle circle) {
      return meets(shape, circle);
    } else if (region instanceof Complement complement) {
      return !isWithin(complement.inner());
    } else if (region instanceof Junction junction && junction.decisive()) {
      return junction.parts().stream().anyMatch(this::meets);
    } else if (region instanceof Junction junction
        && !junction.parts().stream().allMatch(this::meets)) {
      return false;
    }
    return asShape(region)
        .map(this::meetsShape)
        .orElseGet(() -> anyVertexIn(region) || search(shape, near, shape.envelope()).orElse(true));
  }

  private boolean meetsShape(Shape other) {
    // The larger one's prepared form does the more good.
    Shape larger = other.complexity() > shape.complexity() ? other : shape;
    Shape smaller = other.complexity() > shape.complexity() ? shape : other;
    return larger.geometries().stream()
            .anyMatch(
                a -> smaller.geometries().stream().anyMatch(b -> a.intersects(b.getGeometry())))
        || other.circles().stream().anyMatch(circle -> meets(shape, circle))
        || shape.circles().stream().anyMatch(circle -> meets(other, circle));
  }

  private boolean meets(Shape some, Circle circle) {
    effort.step();
    return some.distance(circle.distance(), circle.radius(), effort) <= circle.radius();
  }

  boolean isWithin(Region region) {
    Region near = narrow(region);
    if (near instanceof Constant || region instanceof Box) {
      return near.isEverywhere();
    } else if (region instanceof Complement complement) {
      return !meets(complement.inner());
    } else if (region instanceof Junction junction && !junction.decisive()) {
      return junction.parts().stream().allMatch(this::isWithin);
    } else if (region instanceof Junction junction
        && junction.parts().stream().anyMatch(this::isWithin)) {
      return true;
    }
    return asShape(region)
        .filter(other -> shape.circles().isEmpty() && other.isPlainEnoughToCover())
        .map(other -> covers(other, shape))
        .orElseGet(
            () ->
                !anyVertexIn(Region.outside(region))
                    && !search(shape, Region.outside(near), shape.envelope()).orElse(false));
  }

  /** An empty region is contained. */
  boolean contains(Region region) {
    effort.step();
    if (region instanceof Box box && box.box().isPoint()) {
      return shape.contains(box.box().west(), box.box().south());
    } else if (region instanceof Box box && !shape.envelope().contains(box.box())) {
      return false;
    } else if (region instanceof Junction junction && junction.decisive()) {
      return junction.parts().stream().allMatch(this::contains);
    }
    Optional<Shape> other = asShape(region);
    if (other.isPresent()) {
      return new ShapeRelations(other.get(), effort).isWithin(shape);
    }
    return region.cover().stream()
        .noneMatch(
            cell ->
                search(region, Region.outside(shape), shape.space().bounds().clamp(cell))
                    .orElse(false));
  }

  private Region narrow(Region region) {
    effort.step();
    return region.narrow(shape.envelope());
  }

  private boolean covers(Shape outer, Shape inner) {
    // Only RelateNG takes a collection as the union of its parts.
    Predicate<Geometry> isCovered =
        outer.geometries().size() == 1
            ? outer.geometries().get(0)::covers
            : coveredBy(RelateNG.prepare(collection(outer)));
    return inner.geometries().stream()
        .flatMap(part -> pieces(part.getGeometry()))
        .allMatch(
            piece -> {
              effort.step();
              return isCovered.test(piece);
            });
  }

  private static Predicate<Geometry> coveredBy(RelateNG outer) {
    return piece -> outer.evaluate(piece, RelatePredicate.covers());
  }

  /**
   * Lines go a few edges at a time, or JTS might find every place where a long track crosses
   * itself.
   */
  private static Stream<Geometry> pieces(Geometry geometry) {
    if (geometry.getDimension() != 1) {
      return Stream.of(geometry);
    }
    return Drawing.parts(geometry).stream()
        .map(Geometry::getCoordinates)
        .flatMap(
            path ->
                IntStream.iterate(0, first -> first < path.length - 1, first -> first + PIECE_EDGES)
                    .mapToObj(
                        first ->
                            Drawing.FACTORY.createLineString(
                                Arrays.copyOfRange(
                                    path, first, Math.min(path.length, first + PIECE_EDGES + 1)))));
  }

  private static Geometry collection(Shape shape) {
    return Drawing.FACTORY.buildGeometry(
        shape.geometries().stream().map(PreparedGeometry::getGeometry).toList());
  }

  /** The region as a shape for JTS to work on next, if it can be one. */
  private Optional<Shape> asShape(Region region) {
    if (shape.complexity() + region.complexity() > QUICK_VERTICES) {
      effort.beforeLongStep();
    }
    if (region instanceof Box box) {
      Cell c = box.box();
      double[] ring = {
        c.west(), c.south(), c.east(), c.south(), c.east(), c.north(), c.west(), c.north()
      };
      return Optional.of(
          new Shape(
              new Drawing(shape.space(), List.of(List.of(Drawing.closed(ring))), List.of()),
              List.of()));
    }
    return region instanceof Polygon polygon
        ? polygon.toShape()
        : region instanceof Shape other ? Optional.of(other) : Optional.empty();
  }

  private boolean anyVertexIn(Region region) {
    return shape.anyVertex(
        (x, y) -> {
          effort.step();
          return region.contains(x, y);
        });
  }

  private Optional<Boolean> search(Region first, Region second, Cell cell) {
    return new CommonPoint(first instanceof Shape, effort).exists(first, second, cell);
  }
}
