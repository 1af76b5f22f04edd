package io.quadshard.core.suite;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.DistanceFunction;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Space;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Random writes and queries, with every answer compared to a scan. Anything that stores points
 * extends this. A failing case is replayed by its space and seed.
 */
public abstract class BruteForceSuite {

  private static final double[] CELL_SIZES = {0.1, 7, 10, 45, 0.000_001, 200};

  public record Near(String id, double distance) {}

  /** What is under test. */
  public interface Store {
    void put(List<Key> keys);

    void delete(String id);

    /** The id of the record whose deletion does the most work, if there is one. */
    Optional<String> rootId();

    List<Key> search(Shape shape);

    long count(Shape shape);

    /** Counts by column and row. */
    Map<List<Integer>, Long> density(Shape shape, double cellSize);

    List<Near> nearest(double x, double y, int limit, Shape shape);

    void checkInvariants();
  }

  protected abstract Store newStore(Space space);

  protected int steps() {
    return 150;
  }

  protected static String id(Key key) {
    return new String(key.id(), UTF_8);
  }

  @ParameterizedTest(name = "{0}, seed {1}")
  @CsvSource({"GEO,1", "GEO,2", "GEO,3", "PLANE,4", "PLANE,5"})
  public void everyAnswerEqualsAScan(Space space, long seed) {
    Random random = new Random(seed);
    Generator generator = new Generator(random, space);
    Store store = newStore(space);
    Map<String, Key> model = new TreeMap<>();
    for (int step = 0; step < steps(); step++) {
      List<Key> batch = new ArrayList<>();
      for (int count = step == 0 ? 600 : random.nextInt(12); batch.size() < count; ) {
        batch.add(generator.key(randomId(random)));
      }
      store.put(batch);
      batch.forEach(key -> model.put(id(key), key));

      String victim = store.rootId().filter(id -> random.nextInt(3) == 0).orElse(randomId(random));
      store.delete(victim);
      model.remove(victim);
      store.checkInvariants();

      Shape shape = generator.shape();
      List<Key> inside =
          model.values().stream().filter(k -> shape.holds(space, k.x(), k.y())).toList();
      assertThat(
              store.search(shape).stream()
                  .sorted(Comparator.comparing(BruteForceSuite::id))
                  .toList())
          .as("step %d, search %s", step, shape)
          .isEqualTo(inside);
      assertThat(store.count(shape)).as("step %d, count %s", step, shape).isEqualTo(inside.size());

      // A grid does not reach as far as the plane's points do.
      Shape near =
          space == Space.GEO
              ? shape
              : new Shape.AllOf(List.of(shape, new Shape.Box(-1e3, -1e3, 1e3, 1e3)));
      double cellSize = CELL_SIZES[step % CELL_SIZES.length];
      assertThat(store.density(near, cellSize))
          .as("step %d, cells of %s in %s", step, cellSize, near)
          .isEqualTo(
              density(
                  space, inside.stream().filter(k -> near.holds(space, k.x(), k.y())), cellSize));

      Key from = generator.key("");
      int limit = 1 + random.nextInt(random.nextBoolean() ? 5 : 200);
      assertThat(store.nearest(from.x(), from.y(), limit, shape))
          .as("step %d, nearest %s in %s", step, from, shape)
          .isEqualTo(nearest(inside, space.distanceFrom(from.x(), from.y()), limit));
    }
  }

  /** The last two prefixes sort one way as UTF-8 and the other way as Java strings. */
  private static String randomId(Random random) {
    return List.of("a", "\uFF21", "\uD83D\uDE9A").get(random.nextInt(3)) + random.nextInt(300);
  }

  /** Counts by column and row, in decimal arithmetic. */
  public static Map<List<Integer>, Long> density(Space space, Stream<Key> keys, double cellSize) {
    Cell bounds = space.bounds();
    return keys.collect(
        Collectors.groupingBy(
            key ->
                List.of(
                    index(key.x(), bounds.east(), cellSize),
                    index(key.y(), bounds.north(), cellSize)),
            Collectors.counting()));
  }

  private static int index(double value, double bound, double cellSize) {
    return BigDecimal.valueOf(Math.min(value, Math.nextDown(bound)))
        .divide(BigDecimal.valueOf(cellSize), 0, RoundingMode.FLOOR)
        .intValueExact();
  }

  private static List<Near> nearest(List<Key> keys, DistanceFunction distance, int limit) {
    return keys.stream()
        .sorted(
            Comparator.<Key>comparingDouble(key -> distance.distanceTo(key.x(), key.y()))
                .thenComparing(Key::id, Arrays::compareUnsigned))
        .limit(limit)
        .map(key -> new Near(id(key), distance.distanceTo(key.x(), key.y())))
        .toList();
  }
}
