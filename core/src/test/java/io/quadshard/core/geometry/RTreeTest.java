package io.quadshard.core.geometry;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class RTreeTest {
  private final Random random = new Random(1);

  /** Many are points, and many are alike. */
  private Cell box() {
    double x = random.nextInt(20);
    double y = random.nextInt(20);
    return new Cell(x, y, x + random.nextInt(3), y + random.nextInt(3));
  }

  private static Set<Integer> meeting(RTree<Integer> tree, Cell query) {
    Set<Integer> found = new HashSet<>();
    assertThat(
            tree.search(
                query,
                (same, box) -> box.intersects(same) ? same : null,
                (item, same) -> found.add(item)))
        .isTrue();
    return found;
  }

  @Test
  void itAgreesWithAScanAndAnOldTreeNeverChanges() {
    Map<Integer, Cell> model = new HashMap<>();
    RTree<Integer> tree = new RTree<>();
    for (int step = 0; step < 3_000; step++) {
      RTree<Integer> old = tree;
      Cell query = box();
      Set<Integer> before = meeting(old, query);
      int item = random.nextInt(800);
      Cell known = model.remove(item);
      if (known != null) {
        assertThat(tree.find(known, item)).contains(item);
        tree = tree.without(known, item);
      } else {
        model.put(item, box());
        tree = tree.with(model.get(item), item, item);
      }
      assertThat(tree.size()).isEqualTo(model.size());
      assertThat(meeting(old, query)).isEqualTo(before);
      assertThat(meeting(tree, query))
          .isEqualTo(
              model.keySet().stream()
                  .filter(own -> model.get(own).intersects(query))
                  .collect(Collectors.toSet()));
    }
    DistanceFunction from = Space.PLANE.distanceFrom(3.3, 4.4);
    List<Double> keys = new ArrayList<>();
    tree.nearestFirst(
        from::leastSortKey, () -> 6, item -> keys.add(from.leastSortKey(model.get(item))));
    assertThat(keys)
        .isEqualTo(
            model.values().stream()
                .map(from::leastSortKey)
                .filter(key -> key <= 6)
                .sorted()
                .toList());
  }
}
