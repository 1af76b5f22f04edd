package io.quadshard.core.index.point;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.geometry.Space;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.random.RandomGenerator;

/**
 * A rule that chooses a deleted pivot's replacement among the candidates that FINDCANDIDATE gave.
 */
public interface CandidateChoice {
  /** Samet's properties 1 and 2. The second decides when several have the first, or none has. */
  CandidateChoice CLOSEST =
      (deleted, candidates) -> {
        List<Key> finalists = withProperty1(candidates);
        return least(
            finalists.isEmpty() ? candidates.values() : finalists,
            key -> deleted.l1DistanceTo(key.x(), key.y()));
      };

  /** Takes one to four candidates, each under its quadrant of the deleted pivot. */
  Key choose(Key deleted, Map<Quadrant, Key> candidates);

  static CandidateChoice random(RandomGenerator random) {
    return (deleted, candidates) ->
        List.copyOf(candidates.values()).get(random.nextInt(candidates.size()));
  }

  /**
   * Menti's rule: a candidate that alone has property 1, or else the one with the least
   * crosshatched area in a space of finite size.
   */
  static CandidateChoice leastArea(Cell space) {
    double width = space.east() - space.west();
    double height = space.north() - space.south();
    return (deleted, candidates) -> {
      List<Key> finalists = withProperty1(candidates);
      return least(
          finalists.size() == 1 ? finalists : candidates.values(),
          key -> {
            double dx = Math.abs(key.x() - deleted.x());
            double dy = Math.abs(key.y() - deleted.y());
            return height * dx + width * dy - 2 * dx * dy;
          });
    };
  }

  /**
   * The rule that transfers between shards use. The least area moves the fewest records, and as a
   * space grows without bound it orders candidates as property 2 does.
   */
  static CandidateChoice forPivotsIn(Space space) {
    return space == Space.GEO ? leastArea(space.bounds()) : CLOSEST;
  }

  private static Key least(Collection<Key> keys, ToDoubleFunction<Key> measure) {
    return Collections.min(keys, Comparator.comparingDouble(measure));
  }

  /**
   * Property 1: the candidate is closer to each of its two axes than the other candidate on that
   * side. That is, neither neighbour would change quadrant if it were chosen.
   */
  private static List<Key> withProperty1(Map<Quadrant, Key> candidates) {
    List<Key> finalists = new ArrayList<>();
    candidates.forEach(
        (own, candidate) -> {
          boolean clear = true;
          for (Quadrant adjacent : own.adjacent()) {
            Key neighbour = candidates.get(adjacent);
            clear &= neighbour == null || candidate.quadrantOf(neighbour) == adjacent;
          }
          if (clear) {
            finalists.add(candidate);
          }
        });
    return finalists;
  }
}
