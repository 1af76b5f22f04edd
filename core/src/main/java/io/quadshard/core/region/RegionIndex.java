package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.locationtech.jts.geom.Envelope;
import org.locationtech.jts.index.strtree.STRtree;

/**
 * An index of regions, which finds the items whose regions may hold a point. It keeps their covers
 * in packed R-trees, which cannot change, so new items make a tree of their own and trees of like
 * size are merged. An item then takes part in a logarithmic number of builds.
 */
public final class RegionIndex<T> {
  /** Coordinates are clamped to this, which keeps a tree's arithmetic finite. */
  private static final double FAR = 1e150;

  private record Packed<T>(List<T> items, STRtree tree) {}

  private final Function<T, Region> regionOf;
  private final Predicate<T> isLive;

  /** Largest first. */
  private final Deque<Packed<T>> trees = new ArrayDeque<>();

  private int held;
  private int dead;

  /** An item is removed by making {@code isLive} false for it, and saying so to {@link #lost}. */
  public RegionIndex(Function<T, Region> regionOf, Predicate<T> isLive) {
    this.regionOf = regionOf;
    this.isLive = isLive;
  }

  public void addAll(List<T> added) {
    List<T> items = new ArrayList<>(added);
    while (!trees.isEmpty() && trees.getLast().items.size() <= 2 * items.size()) {
      items.addAll(trees.removeLast().items);
    }
    held += added.size();
    pack(items);
  }

  /**
   * Notes that this many items are no longer live. Their memory is freed once they are half of all.
   */
  public void lost(int count) {
    dead += count;
    if (dead > held / 2) {
      List<T> items = new ArrayList<>();
      trees.forEach(packed -> items.addAll(packed.items));
      trees.clear();
      pack(items);
    }
  }

  private void pack(List<T> items) {
    List<T> live = items.stream().filter(isLive).toList();
    held -= items.size() - live.size();
    dead -= items.size() - live.size();
    STRtree tree = new STRtree();
    for (T item : live) {
      for (Cell cell : regionOf.apply(item).cover()) {
        tree.insert(envelope(cell), item);
      }
    }
    tree.build();
    trees.add(new Packed<>(live, tree));
  }

  /**
   * Gives every live item whose region meets the cell, and some that are near. It may repeat one.
   */
  @SuppressWarnings("unchecked") // The trees hold only items.
  public void near(Cell cell, Consumer<T> sink) {
    Envelope box = envelope(cell);
    for (Packed<T> packed : trees) {
      packed.tree.query(
          box,
          item -> {
            if (isLive.test((T) item)) {
              sink.accept((T) item);
            }
          });
    }
  }

  private static Envelope envelope(Cell cell) {
    return new Envelope(
        clamp(cell.west()), clamp(cell.east()), clamp(cell.south()), clamp(cell.north()));
  }

  private static double clamp(double value) {
    return Math.max(-FAR, Math.min(FAR, value));
  }
}
