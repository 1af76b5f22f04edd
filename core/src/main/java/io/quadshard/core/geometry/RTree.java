package io.quadshard.core.geometry;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.DoubleSupplier;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * An immutable R-tree of items in boxes. A change copies one path and shares the rest, so a reader
 * that keeps an old tree needs no lock.
 *
 * <p>Each item has a number, which no other in the tree has. Numbers order the items whose boxes
 * are alike, so that one of many on the same spot is still found in logarithmic time.
 */
public final class RTree<T> {
  private static final int FAN_OUT = 16;

  private static final double[] NO_SIDES = {};

  /**
   * An item, or a node with children. {@code low} to {@code high} spans the numbers below it.
   *
   * @param sides a copy of the children's boxes, four numbers each, which spares a search a cache
   *     miss for each child
   */
  @SuppressWarnings("ArrayRecordComponent") // Nodes are never compared by value.
  private record Node<T>(
      Cell box, int low, int high, @Nullable T item, List<Node<T>> children, double[] sides) {
    static <T> Node<T> of(List<Node<T>> children) {
      Node<T> first = children.get(0);
      Cell box = first.box;
      int low = first.low;
      int high = first.high;
      double[] sides = new double[4 * children.size()];
      int at = 0;
      for (Node<T> child : children) {
        sides[at++] = child.box.west();
        sides[at++] = child.box.south();
        sides[at++] = child.box.east();
        sides[at++] = child.box.north();
        box = box.contains(child.box) ? box : box.span(child.box);
        low = Math.min(low, child.low);
        high = Math.max(high, child.high);
      }
      return new Node<>(box, low, high, null, List.copyOf(children), sides);
    }

    boolean mayHold(Cell part, int number) {
      return low <= number && number <= high && box.contains(part);
    }
  }

  private record Queued<T>(Node<T> node, double sortKey) {}

  private final @Nullable Node<T> root;
  private final int size;

  public RTree() {
    this(null, 0);
  }

  private RTree(@Nullable Node<T> root, int size) {
    this.root = root;
    this.size = size;
  }

  public int size() {
    return size;
  }

  /** The box must be finite. */
  public RTree<T> with(Cell box, int number, T item) {
    Node<T> added = new Node<>(box, number, number, item, List.of(), NO_SIDES);
    List<Node<T>> top = root == null ? List.of(Node.of(List.of(added))) : insert(root, added);
    return new RTree<>(top.size() == 1 ? top.get(0) : Node.of(top), size + 1);
  }

  /** Returns the node with the item below it, or the two that it splits into. */
  private static <T> List<Node<T>> insert(Node<T> node, Node<T> added) {
    List<Node<T>> children = new ArrayList<>(node.children);
    if (children.get(0).item != null) {
      children.add(added);
    } else {
      children.addAll(insert(children.remove(closest(children, added)), added));
    }
    return children.size() <= FAN_OUT ? List.of(Node.of(children)) : split(children);
  }

  /** The child that would grow least; of those, the smallest, and then the nearest by number. */
  private static <T> int closest(List<Node<T>> children, Node<T> added) {
    int best = 0;
    double leastGrowth = Double.POSITIVE_INFINITY;
    double leastGirth = 0;
    int leastGap = 0;
    for (int i = 0; i < children.size(); i++) {
      Node<T> child = children.get(i);
      double girth = girth(child.box);
      double growth = girth(child.box.span(added.box)) - girth;
      int gap = Math.max(0, Math.max(child.low - added.low, added.low - child.high));
      if (growth != leastGrowth
          ? growth < leastGrowth
          : girth != leastGirth ? girth < leastGirth : gap < leastGap) {
        best = i;
        leastGrowth = growth;
        leastGirth = girth;
        leastGap = gap;
      }
    }
    return best;
  }

  /** Half the perimeter, which unlike the area tells flat boxes apart. */
  private static double girth(Cell box) {
    return (box.east() - box.west()) + (box.north() - box.south());
  }

  /** Halves the children along whichever axis gives the smaller boxes. */
  private static <T> List<Node<T>> split(List<Node<T>> children) {
    List<Node<T>> byX = halves(children, Cell::middleX);
    List<Node<T>> byY = halves(children, Cell::middleY);
    return girth(byX.get(0).box) + girth(byX.get(1).box)
            <= girth(byY.get(0).box) + girth(byY.get(1).box)
        ? byX
        : byY;
  }

  private static <T> List<Node<T>> halves(List<Node<T>> children, ToDoubleFunction<Cell> axis) {
    children.sort(
        Comparator.comparingDouble((Node<T> child) -> axis.applyAsDouble(child.box))
            .thenComparingInt(Node::low));
    int half = children.size() / 2;
    return List.of(
        Node.of(children.subList(0, half)), Node.of(children.subList(half, children.size())));
  }

  /** The item with a number, given any part of its box. */
  public Optional<T> find(Cell part, int number) {
    List<Node<T>> path = pathTo(part, number);
    return path.isEmpty() ? Optional.empty() : Optional.ofNullable(path.get(0).item);
  }

  /** This tree less the item that {@link #find} gives. A node goes only once it is empty. */
  @SuppressWarnings("ReferenceEquality") // Comparing by value would walk the subtrees.
  public RTree<T> without(Cell part, int number) {
    List<Node<T>> path = pathTo(part, number);
    if (path.isEmpty()) {
      return this;
    }
    Node<T> replacement = null;
    for (int up = 1; up < path.size(); up++) {
      Node<T> replaced = path.get(up - 1);
      List<Node<T>> children = new ArrayList<>(path.get(up).children);
      children.removeIf(child -> child == replaced);
      if (replacement != null) {
        children.add(replacement);
      }
      replacement = children.isEmpty() ? null : Node.of(children);
    }
    return new RTree<>(replacement, size - 1);
  }

  /** The nodes from an item up to the root; none if there is no such item. */
  private List<Node<T>> pathTo(Cell part, int number) {
    List<Node<T>> path = new ArrayList<>();
    if (root != null) {
      descend(root, part, number, path);
    }
    return path;
  }

  private static <T> boolean descend(Node<T> node, Cell part, int number, List<Node<T>> path) {
    if (!node.mayHold(part, number)) {
      return false;
    }
    boolean found = node.item != null;
    for (int i = 0; !found && i < node.children.size(); i++) {
      found = descend(node.children.get(i), part, number, path);
    }
    return found && path.add(node);
  }

  /**
   * Gives items to {@code sink} until that returns false, and then returns false itself.
   *
   * @param narrow gives the state for a box from that of the box around it, or null to skip it
   */
  public <S> boolean search(
      S state, BiFunction<S, Cell, @Nullable S> narrow, BiPredicate<T, S> sink) {
    return root == null || search(root, state, narrow, sink);
  }

  private static <T, S> boolean search(
      Node<T> node, S outer, BiFunction<S, Cell, @Nullable S> narrow, BiPredicate<T, S> sink) {
    S state = narrow.apply(outer, node.box);
    if (state == null) {
      return true;
    }
    if (node.item != null) {
      return sink.test(node.item, state);
    }
    for (int i = 0; i < node.children.size(); i++) {
      if (!search(node.children.get(i), state, narrow, sink)) {
        return false;
      }
    }
    return true;
  }

  /** Gives the items whose boxes meet a cell. */
  public void forEachMeeting(Cell cell, Consumer<T> sink) {
    if (root != null) {
      forEachMeeting(root, cell, sink);
    }
  }

  private static <T> void forEachMeeting(Node<T> node, Cell cell, Consumer<T> sink) {
    if (node.item != null) {
      sink.accept(node.item);
    }
    double[] sides = node.sides;
    for (int at = 0; at < sides.length; at += 4) {
      if (sides[at] <= cell.east()
          && sides[at + 1] <= cell.north()
          && sides[at + 2] >= cell.west()
          && sides[at + 3] >= cell.south()) {
        forEachMeeting(node.children.get(at / 4), cell, sink);
      }
    }
  }

  /**
   * Gives items in the order of their boxes' sort keys, while those are within a bound that may
   * fall. A box whose key is NaN is passed over.
   */
  public void nearestFirst(ToDoubleFunction<Cell> sortKey, DoubleSupplier bound, Consumer<T> sink) {
    PriorityQueue<Queued<T>> frontier =
        new PriorityQueue<>(Comparator.comparingDouble(Queued::sortKey));
    if (root != null) {
      frontier.add(new Queued<>(root, sortKey.applyAsDouble(root.box)));
    }
    for (Queued<T> next;
        (next = frontier.poll()) != null && next.sortKey <= bound.getAsDouble(); ) {
      if (next.node.item != null) {
        sink.accept(next.node.item);
      }
      for (Node<T> child : next.node.children) {
        double least = sortKey.applyAsDouble(child.box);
        if (least <= bound.getAsDouble()) {
          frontier.add(new Queued<>(child, least));
        }
      }
    }
  }
}
