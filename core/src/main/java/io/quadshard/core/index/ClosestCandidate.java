package io.quadshard.core.index;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/** Samet's properties 1 and 2, which choose a deleted pivot's replacement among the candidates. */
public final class ClosestCandidate {
  private ClosestCandidate() {}

  /** Chooses among one to four candidates, each under its quadrant of the deleted pivot. */
  public static Key choose(Key deleted, Map<Quadrant, Key> candidates) {
    List<Key> finalists = new ArrayList<>();
    candidates.forEach(
        (quadrant, candidate) -> {
          if (hasProperty1(candidate, quadrant, candidates)) {
            finalists.add(candidate);
          }
        });
    // Property 2 decides when several have property 1, or none has.
    return Collections.min(
        finalists.isEmpty() ? candidates.values() : finalists,
        Comparator.comparingDouble(key -> deleted.l1DistanceTo(key.x(), key.y())));
  }

  /**
   * Property 1: the candidate is closer to each of its two axes than the other candidate on that
   * side. That is, neither neighbour would change quadrant if it were chosen.
   */
  private static boolean hasProperty1(Key candidate, Quadrant own, Map<Quadrant, Key> candidates) {
    for (Quadrant adjacent : own.adjacent()) {
      Key neighbour = candidates.get(adjacent);
      if (neighbour != null && candidate.quadrantOf(neighbour) != adjacent) {
        return false;
      }
    }
    return true;
  }
}
