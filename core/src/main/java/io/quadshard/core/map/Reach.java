package io.quadshard.core.map;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A summary of how far a collection's shapes extend from their anchors, by which a query finds the
 * shards that may own a shape in its region. It speaks of the plane and not of shards, so a
 * transfer leaves it as it is. It is immutable, and only ever grows.
 *
 * <p>Shapes are classed by size. A class keeps a few spans, with their sides on a grid. When it has
 * too many, its grid becomes coarser, and spans fall together. So a few large shapes are each known
 * closely, and for many small ones the class's margin does the work.
 */
public record Reach(List<SizeClass> classes) {
  public static final Reach NONE = new Reach(List.of());

  private static final int MAX_SPANS = 16;

  /** Smaller shapes share a class. On the globe this margin is about 10 cm. */
  private static final int LEAST_MARGIN = -20;

  /** A new class's grid is so many halvings finer than its margin. */
  private static final int FINE_GRID = 6;

  /** Some shapes that are anchored in one cell have a part in another. */
  public record Span(Cell anchors, Cell extent) {
    boolean covers(Span other) {
      return anchors.contains(other.anchors) && extent.contains(other.extent);
    }

    Span snapped(double side) {
      return new Span(snapped(anchors, side), snapped(extent, side));
    }

    /** Outward, and to at least one square of the grid. */
    private static Cell snapped(Cell cell, double side) {
      double west = floor(cell.west(), side);
      double south = floor(cell.south(), side);
      return new Cell(
          west,
          south,
          Math.max(west + side, -floor(-cell.east(), side)) + 0.0,
          Math.max(south + side, -floor(-cell.north(), side)) + 0.0);
    }

    /**
     * A tiny negative value's quotient underflows to zero. Off the grid, its spans would never fall
     * together.
     */
    private static double floor(double value, double side) {
      double floor = Math.floor(value / side) * side + 0.0;
      return floor > value ? floor - side : floor;
    }
  }

  /** The shapes that extend 2^margin from their anchors at most, on a grid of side 2^grid. */
  public record SizeClass(int margin, int grid, List<Span> spans) {
    boolean covers(Span span) {
      return spans.stream().anyMatch(own -> own.covers(span));
    }

    SizeClass with(Span added) {
      if (covers(added)) {
        return this;
      }
      Span snapped = added.snapped(Math.scalb(1.0, grid));
      SizeClass wider =
          new SizeClass(
              margin,
              grid,
              Stream.concat(spans.stream().filter(own -> !snapped.covers(own)), Stream.of(snapped))
                  .toList());
      return wider.spans.size() <= MAX_SPANS
          ? wider
          : new SizeClass(margin, grid + 1, List.of()).withAll(wider.spans);
    }

    SizeClass withAll(List<Span> added) {
      SizeClass wider = this;
      for (Span span : added) {
        wider = wider.with(span);
      }
      return wider;
    }
  }

  public boolean isEmpty() {
    return classes.isEmpty();
  }

  /** Whether it covers a part of a shape, which is anchored at (x, y). */
  public boolean covers(double x, double y, Cell part) {
    Cell anchor = new Cell(x, y, x, y);
    return find(marginOf(anchor, part))
        .filter(own -> own.covers(new Span(anchor, part)))
        .isPresent();
  }

  public boolean covers(Reach other) {
    return other.classes.stream()
        .allMatch(
            theirs ->
                find(theirs.margin)
                    .filter(own -> theirs.spans.stream().allMatch(own::covers))
                    .isPresent());
  }

  /** A reach that covers a part of a shape too, which is anchored at (x, y). */
  public Reach with(double x, double y, Cell part) {
    Cell anchor = new Cell(x, y, x, y);
    int margin = marginOf(anchor, part);
    return with(new SizeClass(margin, margin - FINE_GRID, List.of(new Span(anchor, part))));
  }

  public Reach with(Reach other) {
    Reach wider = this;
    for (SizeClass theirs : other.classes) {
      wider = wider.with(theirs);
    }
    return wider;
  }

  private Reach with(SizeClass added) {
    SizeClass own = find(added.margin).orElse(new SizeClass(added.margin, added.grid, List.of()));
    SizeClass wider =
        (own.grid >= added.grid
                ? own
                : new SizeClass(own.margin, added.grid, List.of()).withAll(own.spans))
            .withAll(added.spans);
    return new Reach(
        Stream.concat(
                classes.stream().filter(other -> other.margin != added.margin), Stream.of(wider))
            .sorted(Comparator.comparingInt(SizeClass::margin))
            .toList());
  }

  private Optional<SizeClass> find(int margin) {
    return classes.stream().filter(own -> own.margin == margin).findFirst();
  }

  private static int marginOf(Cell anchor, Cell part) {
    int margin = LEAST_MARGIN;
    while (!anchor.grown(Math.scalb(1.0, margin)).contains(part)) {
      margin++;
    }
    return margin;
  }

  /** The part of it that may matter to a region. */
  public Reach near(Region region) {
    if (isEmpty()) {
      return this;
    }
    List<Cell> cover = region.cover();
    List<SizeClass> near = new ArrayList<>();
    for (SizeClass own : classes) {
      List<Span> spans = new ArrayList<>();
      for (Span span : own.spans) {
        if (anyIntersects(cover, span.extent)) {
          spans.add(span);
        }
      }
      if (!spans.isEmpty()) {
        near.add(new SizeClass(own.margin, own.grid, spans));
      }
    }
    return new Reach(near);
  }

  private static boolean anyIntersects(List<Cell> cells, Cell other) {
    for (Cell cell : cells) {
      if (cell.intersects(other)) {
        return true;
      }
    }
    return false;
  }

  /** Cells that between them hold every shape that is anchored in a cell. */
  public List<Cell> from(Cell cell) {
    if (isEmpty()) {
      return List.of();
    }
    List<Cell> reached = new ArrayList<>();
    for (SizeClass own : classes) {
      for (Span span : own.spans) {
        if (span.anchors.intersects(cell)) {
          Cell grown = span.anchors.clamp(cell).grown(Math.scalb(1.0, own.margin));
          if (grown.intersects(span.extent)) {
            reached.add(span.extent.clamp(grown));
          }
        }
      }
    }
    return reached;
  }
}
