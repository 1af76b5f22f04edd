package io.quadshard.core.index;

import io.quadshard.core.geometry.Key;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Keys in the orders and shapes that trouble an index. */
public final class Inputs {
  private Inputs() {}

  public static List<Key> keys(String kind, int count) {
    Random random = new Random(7);
    List<Key> keys = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String id = Integer.toString(1_000_000 + i);
      keys.add(
          switch (kind) {
            case "random" -> Key.of(random.nextDouble(), random.nextDouble(), id);
            case "sorted" -> Key.of(i, random.nextDouble(count), id);
            case "ribbon" -> Key.of(i, random.nextDouble(), id);
            case "nearly a line" -> Key.of(i, i % 1000 == 501 ? -i : i, id);
            case "diagonal" -> Key.of(i, i, id);
            case "falling" -> Key.of(i, -i, id);
            case "vertical" -> Key.of(3, -i, id);
            case "grid" -> Key.of(Math.floorDiv(i, 250), i % 250, id);
            case "coincident" -> Key.of(3, 4, id);
            default -> throw new IllegalArgumentException(kind);
          });
    }
    return keys;
  }
}
