package io.quadshard.server.coordinator;

import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.OfferRequest;
import io.quadshard.cluster.proto.SampleRequest;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Quadrant;
import io.quadshard.core.index.point.CandidateChoice;
import io.quadshard.core.map.EvenPivot;
import io.quadshard.core.map.ShardMap;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The choice of a new pivot, from candidates or samples that the shards supply. */
final class PivotChoice {
  /** A quadrant's share of this many keys is within about one percent of its true share. */
  private static final int SAMPLE_KEYS = 16_384;

  /**
   * A pivot stays unless a move takes this share off its fullest quadrant, which noise does not.
   */
  private static final double WORTHWHILE_GAIN = 0.02;

  private static final int FEWEST_CENTRES = 16;

  private PivotChoice() {}

  /** Samet's replacement for a deleted pivot; the pivot itself if no record is left below it. */
  static Key replacement(DataGroupClient groups, ShardMap.Split split) {
    Set<Key> taken = groups.layout().map().pivots();
    Map<Quadrant, Key> candidates = new EnumMap<>(Quadrant.class);
    for (Quadrant quadrant : Quadrant.ALL) {
      offer(groups, split.child(quadrant), split.pivot(), taken)
          .ifPresent(key -> candidates.put(quadrant, key));
    }
    return candidates.isEmpty()
        ? split.pivot()
        : CandidateChoice.forPivotsIn(groups.layout().space()).choose(split.pivot(), candidates);
  }

  private static Optional<Key> offer(
      DataGroupClient groups, ShardMap below, Key pivot, Set<Key> taken) {
    List<KeysReply> offers =
        groups.callShards(
            below.shards(),
            GroupServiceGrpc.getOfferMethod(),
            DataGroupClient.TIMEOUT,
            (scope, shard) ->
                OfferRequest.newBuilder()
                    .setScope(scope)
                    .setShard(shard)
                    .setPivot(RecordCodec.store(pivot))
                    .build());
    if (keys(offers).contains(pivot)) {
      throw new TransferConflictException("the pivot's record has not left its shard yet");
    }
    return keys(offers).stream()
        .filter(key -> !taken.contains(key))
        .min(Comparator.comparingDouble(key -> pivot.l1DistanceTo(key.x(), key.y())));
  }

  /** The record that evens out a pivot's quadrants, if the pivot is vacant or clearly worse. */
  static Optional<Key> even(DataGroupClient groups, ShardMap.Split split, ShardStats stats) {
    List<Key> sample = sample(groups, split, stats);
    boolean vacant = stats.getVacantList().contains(RecordCodec.store(split.pivot()));
    return EvenPivot.choose(sample, groups.layout().map().pivots())
        .filter(
            best ->
                vacant
                    || EvenPivot.fullestShare(split.pivot(), sample)
                            - EvenPivot.fullestShare(best, sample)
                        > WORTHWHILE_GAIN);
  }

  /** Whether any move could be worthwhile, which the sizes tell with no sample. */
  static boolean mayGain(double fullestShare) {
    return fullestShare > 0.25 + WORTHWHILE_GAIN;
  }

  /** A uniform sample of the keys in part of the map. */
  static List<Key> sample(DataGroupClient groups, ShardMap part, ShardStats stats) {
    double rate = SAMPLE_KEYS / (double) Math.max(1, DataGroupClient.recordsBelow(part, stats));
    return keys(
        groups.callShards(
            part.shards(),
            GroupServiceGrpc.getSampleMethod(),
            DataGroupClient.TIMEOUT,
            (scope, shard) ->
                SampleRequest.newBuilder().setScope(scope).setShard(shard).setRate(rate).build()));
  }

  /**
   * Where a shard's recent queries were centred; or, if too few of those are known, where its
   * records are.
   */
  static List<Key> sampleQueries(DataGroupClient groups, ShardMap.Leaf shard, ShardStats stats) {
    List<Key> centres =
        keys(
                groups.callShards(
                    List.of(shard),
                    GroupServiceGrpc.getSampleMethod(),
                    DataGroupClient.TIMEOUT,
                    (scope, id) ->
                        SampleRequest.newBuilder()
                            .setScope(scope)
                            .setShard(id)
                            .setOfQueries(true)
                            .build()))
            .stream()
            .filter(key -> groups.layout().map().owner(key).equals(shard))
            .distinct()
            .toList();
    return centres.size() >= FEWEST_CENTRES ? centres : sample(groups, shard, stats);
  }

  private static List<Key> keys(List<KeysReply> replies) {
    return replies.stream()
        .flatMap(reply -> reply.getKeysList().stream())
        .map(RecordCodec::key)
        .toList();
  }
}
