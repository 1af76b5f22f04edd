package io.quadshard.core.map;

import static java.util.Objects.requireNonNull;

import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap.Leaf;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The balancing planner, which decides a shard map's next step: a pivot move, a split, a merge or a
 * relocation. Each rule leaves the map well clear of the thresholds that would undo it, so steps
 * end once the data holds still.
 */
public final class BalancePlanner {
  /** Keeps a map inside one log entry. At the limit, shards grow instead. */
  public static final int MAX_SHARDS = 4_096;

  public static final long DEFAULT_MAX_SHARD_RECORDS = 500_000;
  private static final long LEAST_MAX_SHARD_RECORDS = 4;

  /** The best pivot leaves at most half in any quadrant, even of records on one line or spot. */
  private static final double LOPSIDED_SHARE = 0.7;

  private static final long FEWEST_LOPSIDED_RECORDS = 1_000;

  /** Above this, a move would copy too much at once, and splits below it do the work. */
  private static final long MOST_LOPSIDED_RECORDS = 2_000_000;

  /** A collection is spread once it has this many records for each group. */
  private static final long SPREAD_RECORDS = 250;

  // One step takes several shards, whose transfers run side by side.
  static final int STEP_SHARDS = 16;
  private static final long STEP_RECORDS = 250_000;

  /** One change to a map. */
  public sealed interface Step {}

  /** A lopsided pivot should move to the middle of its records. */
  public record Recenter(ShardMap.Split split) implements Step {}

  /** These shards should split; {@link #divide} gives the map once they are sampled. */
  public record Divide(List<Leaf> shards) implements Step {}

  /** Shards should merge, or go to other groups. */
  public record Replace(ShardMap next) implements Step {}

  private final ShardMap map;
  private final long lastShardId;
  private final long maxRecords;
  private final IdentityHashMap<ShardMap, Long> sizes = new IdentityHashMap<>();
  private final GroupLoads loads;
  private final long mean;
  private final boolean spreads;
  private final QueryLoad queries;
  private final boolean queriesAreStale;
  private final long collectionQueries;

  /**
   * Sums the records of each subtree and each group.
   *
   * @param lastShardId new shards get greater ids than this
   * @param maxShardRecords unsigned; zero for the default
   * @param groups the data groups that may have shards, least loaded first
   * @param severalNodes whether anything is gained by using every group
   */
  public BalancePlanner(
      ShardMap map,
      long lastShardId,
      Map<Long, Long> shardSizes,
      long maxShardRecords,
      List<Integer> groups,
      boolean severalNodes,
      QueryLoad queries) {
    this.queries = queries;
    this.queriesAreStale = queries.predates(map);
    this.collectionQueries = queries.of(map);
    this.map = map;
    this.lastShardId = lastShardId;
    this.maxRecords =
        maxShardRecords == 0
            ? DEFAULT_MAX_SHARD_RECORDS
            : maxShardRecords < 0
                ? Long.MAX_VALUE
                : Math.max(LEAST_MAX_SHARD_RECORDS, maxShardRecords);
    this.loads = new GroupLoads(groups);
    this.mean = weigh(map, shardSizes) / groups.size();
    this.spreads = severalNodes;
  }

  private long weigh(ShardMap node, Map<Long, Long> shardSizes) {
    long size = 0;
    if (node instanceof ShardMap.Split split) {
      for (ShardMap child : split.children()) {
        size += weigh(child, shardSizes);
      }
    } else if (node instanceof Leaf shard) {
      size = requireNonNull(shardSizes.get(shard.id()));
      loads.add(shard.group(), size);
    }
    sizes.put(node, size);
    return size;
  }

  /** The records in a subtree of this very map. */
  public long size(ShardMap node) {
    return requireNonNull(sizes.get(node));
  }

  /** The share of a pivot's records in its fullest quadrant; zero if it has none. */
  public double fullestShare(ShardMap.Split split) {
    return split.children().stream().mapToLong(this::size).max().orElseThrow()
        / (double) Math.max(1, size(split));
  }

  /**
   * The steps that are due, most urgent first. The later ones are fallbacks, for when a step finds
   * no record fit to be a pivot.
   */
  public List<Step> steps() {
    return Stream.of(evacuation(), hollow(), lopsided(), overfull(), starved(), mergeable())
        .flatMap(Optional::stream)
        .toList();
  }

  public LoadPlanner byLoad() {
    return new LoadPlanner(map, lastShardId, queries, this);
  }

  /** Relocates the shards of groups that are being removed. */
  public Optional<Step> evacuation() {
    GroupLoads planned = loads.copy();
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    for (Leaf shard :
        oneStep(
            largestFirst(map.shards().stream().filter(shard -> !loads.has(shard.group()))),
            STEP_SHARDS)) {
      replacements.put(
          shard, new Leaf(lastShardId + 1 + replacements.size(), planned.place(size(shard))));
    }
    return replacements.isEmpty()
        ? Optional.empty()
        : Optional.of(new Replace(map.replacing(replacements)));
  }

  /**
   * Whether a part of the map may have been cut for its queries' sake, and so must not be joined.
   */
  private boolean isBusy(ShardMap part) {
    return queriesAreStale || queries.isBusy(part);
  }

  /**
   * Whether a shard has over twice the share of the queries that it has of the records. Such a
   * shard is placed by its queries alone.
   */
  private boolean isHot(Leaf shard) {
    return queries.isBusy(shard)
        && (double) queries.of(shard) / (double) Math.max(1, collectionQueries)
            > 2.0 * (double) size(shard) / (double) Math.max(1, size(map));
  }

  /**
   * Whether a shard's group would be starved if it lost that shard, and those others that it has.
   */
  boolean wouldStarve(Leaf shard, List<Leaf> others) {
    long lost =
        size(shard)
            + others.stream()
                .filter(other -> other.group() == shard.group())
                .mapToLong(this::size)
                .sum();
    return mean >= SPREAD_RECORDS && 3 * (loads.of(shard.group()) - lost) < mean;
  }

  /**
   * Replaces a pivot that has only one occupied quadrant by that quadrant's subtree. Data that
   * drifts leaves a trail of such pivots.
   */
  private Optional<Step> hollow() {
    for (ShardMap.Split split : map.splits()) {
      List<ShardMap> live =
          split.children().stream()
              .filter(child -> !(child instanceof Leaf) || size(child) > 0)
              .toList();
      if (!isRoot(split)
          && live.size() == 1
          && live.get(0) instanceof ShardMap.Split heir
          && !isBusy(split)) {
        IdentityHashMap<ShardMap, ShardMap> replacement = new IdentityHashMap<>();
        replacement.put(split, heir);
        return Optional.of(new Replace(map.replacing(replacement)));
      }
    }
    return Optional.empty();
  }

  /**
   * Moves the highest lopsided pivot, as its move changes all below it. A pivot whose shards may
   * merge is left for the merge.
   */
  private Optional<Step> lopsided() {
    return map.splits().stream()
        .filter(
            split ->
                size(split) >= Math.min(FEWEST_LOPSIDED_RECORDS, Math.max(16, maxRecords))
                    && size(split) <= MOST_LOPSIDED_RECORDS)
        .filter(
            split ->
                fullestShare(split) > LOPSIDED_SHARE
                    && (isRoot(split) || size(split) > maxRecords || !hasOnlyShards(split)))
        .filter(split -> !queriesAreStale && split.shards().stream().noneMatch(this::isHot))
        .findFirst()
        .map(Recenter::new);
  }

  private Optional<Step> overfull() {
    return divide(largestFirst(map.shards().stream().filter(shard -> size(shard) > maxRecords)));
  }

  private Optional<Step> divide(List<Leaf> shards) {
    List<Leaf> some = oneStep(shards, (MAX_SHARDS - map.shards().size()) / 3);
    return some.isEmpty() ? Optional.empty() : Optional.of(new Divide(some));
  }

  /** A group with under a third of its share takes shards from the heaviest, split if need be. */
  private Optional<Step> starved() {
    if (!spreads || mean < SPREAD_RECORDS || 3 * loads.least() >= mean) {
      return Optional.empty();
    }
    int heaviest = loads.heaviest();
    List<Leaf> held =
        largestFirst(map.shards().stream().filter(shard -> shard.group() == heaviest));
    long gap = loads.of(heaviest) - loads.least();
    long room = gap * 3 / 5;
    List<Leaf> moving = new ArrayList<>();
    for (Leaf shard : held) {
      if (size(shard) > 0 && size(shard) <= room && !isHot(shard)) {
        moving.add(shard);
        room -= size(shard);
      }
    }
    if (moving.isEmpty()) {
      return divide(held.subList(0, 1));
    }
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    long id = lastShardId;
    for (Leaf shard : oneStep(moving, STEP_SHARDS)) {
      replacements.put(shard, new Leaf(++id, loads.lightest()));
    }
    return Optional.of(new Replace(map.replacing(replacements)));
  }

  /** Four sibling shards merge if they fit in half of one, unless that would starve a group. */
  private Optional<Step> mergeable() {
    List<ShardMap.Split> small =
        map.splits().stream()
            .filter(split -> !isRoot(split) && size(split) <= maxRecords / 2)
            .filter(split -> hasOnlyShards(split) && !isBusy(split))
            .toList();
    long floor = spreads && 2 * mean >= SPREAD_RECORDS ? Math.min(loads.least(), mean / 2) : 0;
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    GroupLoads planned = loads;
    long id = lastShardId;
    long records = 0;
    for (ShardMap.Split split : small) {
      GroupLoads after = planned.copy();
      split.shards().forEach(shard -> after.add(shard.group(), -size(shard)));
      int group = after.lightest();
      after.add(group, size(split));
      if (after.least() >= floor && replacements.size() < STEP_SHARDS && records < STEP_RECORDS) {
        replacements.put(split, new Leaf(++id, group));
        records += size(split);
        planned = after;
      }
    }
    return replacements.isEmpty()
        ? Optional.empty()
        : Optional.of(new Replace(map.replacing(replacements)));
  }

  /**
   * The map in which each sampled shard is cut in four at its median record, and the parts go to
   * the lightest groups. A shard whose sample holds only pivots stays.
   */
  public ShardMap divide(Map<Leaf, List<Key>> samples) {
    Set<Key> pivots = map.pivots();
    GroupLoads planned = loads.copy();
    IdentityHashMap<ShardMap, ShardMap> replacements = new IdentityHashMap<>();
    for (Leaf shard : map.shards()) {
      List<Key> sample = samples.getOrDefault(shard, List.of());
      planned.add(shard.group(), -size(shard));
      EvenPivot.divide(
              sample,
              pivots,
              lastShardId + 1 + 4L * replacements.size(),
              keys -> planned.place(size(shard) * keys / sample.size()))
          .ifPresentOrElse(
              parts -> replacements.put(shard, parts),
              () -> planned.add(shard.group(), size(shard)));
    }
    return map.replacing(replacements);
  }

  private static boolean hasOnlyShards(ShardMap.Split split) {
    return split.children().stream().allMatch(Leaf.class::isInstance);
  }

  private boolean isRoot(ShardMap.Split split) {
    return map instanceof ShardMap.Split root && root.pivot().equals(split.pivot());
  }

  private List<Leaf> largestFirst(Stream<Leaf> shards) {
    return shards.sorted(Comparator.comparingLong(shard -> -size(shard))).toList();
  }

  private List<Leaf> oneStep(List<Leaf> shards, int most) {
    int count = 0;
    for (long records = 0;
        count < Math.min(shards.size(), Math.min(most, STEP_SHARDS)) && records < STEP_RECORDS;
        count++) {
      records += size(shards.get(count));
    }
    return shards.subList(0, count);
  }
}
