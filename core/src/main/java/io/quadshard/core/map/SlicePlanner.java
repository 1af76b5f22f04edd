package io.quadshard.core.map;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The planner that evens out an id table over the groups when their number changes. Slices never
 * merge, so it moves whole ones where it can, and tolerates some unevenness.
 */
public final class SlicePlanner {
  // A group's part of the ids, as a multiple of the mean, may lie between these.
  private static final double MOST = 1.34;
  private static final double LEAST = 0.5;

  /** A smaller piece, as a multiple of the mean, is not worth a slice of its own. */
  private static final double SLIVER = 0.1;

  /** Each successor gets a copy of all receipts, so memory is looked at again after this many. */
  private static final int MOST_PIECES = 6;

  /** A slice, and those that take its place. */
  public record Step(Slice slice, List<Slice> successors) {}

  private final Slices slices;

  /** By group, in the order that breaks ties. */
  private final Map<Integer, Double> loads = new LinkedHashMap<>();

  private SlicePlanner(Slices slices, List<Integer> groups) {
    this.slices = slices;
    groups.forEach(group -> loads.put(group, 0.0));
    slices
        .all()
        .forEach(
            slice -> loads.computeIfPresent(slice.group(), (group, load) -> load + weight(slice)));
  }

  /** The next step, if one is due. Slices leave any group that is not among {@code groups}. */
  public static Optional<Step> next(Slices slices, List<Integer> groups) {
    return new SlicePlanner(slices, groups).next();
  }

  private Optional<Step> next() {
    Optional<Slice> homeless =
        slices.all().stream()
            .filter(slice -> !loads.containsKey(slice.group()))
            .max(Comparator.comparingDouble(this::weight));
    if (homeless.isPresent()) {
      Slice slice = homeless.get();
      return Optional.of(
          load(lightest()) + weight(slice) <= MOST ? move(slice) : cut(slice, weight(slice)));
    }
    int heaviest = Collections.max(loads.entrySet(), Map.Entry.comparingByValue()).getKey();
    double gap = load(heaviest) - load(lightest());
    if (load(heaviest) <= MOST && load(lightest()) >= LEAST) {
      return Optional.empty();
    }
    List<Slice> held =
        slices.all().stream()
            .filter(slice -> slice.group() == heaviest)
            .sorted(Comparator.comparingDouble(slice -> -weight(slice)))
            .toList();
    return held.stream()
        .filter(slice -> weight(slice) <= 0.75 * gap)
        .findFirst()
        .map(this::move)
        .or(() -> Optional.of(cut(held.get(0), Math.max(load(heaviest) - 1, gap / 2))));
  }

  private Step move(Slice slice) {
    return new Step(
        slice,
        List.of(
            new Slice(slices.lastId() + 1, slice.family(), slice.from(), slice.to(), lightest())));
  }

  /** Gives so much of a slice to the lightest groups, each up to the mean. The rest stays. */
  private Step cut(Slice slice, double excess) {
    List<Slice> pieces = new ArrayList<>();
    double left = weight(slice);
    double toGive = Math.min(excess, left);
    long from = slice.from();
    while (from < slice.to()) {
      boolean gives = pieces.isEmpty() || (toGive >= SLIVER && pieces.size() < MOST_PIECES - 1);
      int group = gives ? lightest() : slice.group();
      double piece = gives ? Math.min(toGive, Math.max(SLIVER, 1 - load(group))) : left;
      long to =
          left - piece < SLIVER
              ? slice.to()
              : from + (long) ((double) (slice.to() - from) * piece / left);
      pieces.add(new Slice(slices.lastId() + 1 + pieces.size(), slice.family(), from, to, group));
      loads.merge(group, piece, Double::sum);
      left -= piece;
      toGive -= piece;
      from = to;
    }
    return new Step(slice, pieces);
  }

  private double weight(Slice slice) {
    return slices.share(slice) * loads.size();
  }

  private double load(int group) {
    return requireNonNull(loads.get(group));
  }

  private int lightest() {
    return Collections.min(loads.entrySet(), Map.Entry.comparingByValue()).getKey();
  }
}
