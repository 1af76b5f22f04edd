package io.quadshard.cli.print;

import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Transfer;
import io.quadshard.v1.ZoneCount;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A printer of a command's result, in one output format. */
public interface Printer extends FeaturePrinter {
  /** An outcome that is one sentence for a person, and a few named values for a script. */
  default void outcome(String sentence, Map<String, ?> values) throws IOException {
    outcome(List.of(sentence), values);
  }

  void outcome(List<String> lines, Map<String, ?> values) throws IOException;

  void collections(List<Collection> collections) throws IOException;

  void count(CountResponse response) throws IOException;

  void batch(List<BatchResult> results) throws IOException;

  /** Prints an event on one line. */
  void event(FenceEvent event) throws IOException;

  /** {@code byCondition} says that a conflict is of a condition on fields, and not of a version. */
  void deletion(DeleteResponse response, boolean byCondition) throws IOException;

  void hooks(List<HookInfo> hooks) throws IOException;

  void hook(HookInfo hook) throws IOException;

  void claim(Optional<Neighbor> claimed) throws IOException;

  void zoneCounts(List<ZoneCount> counts) throws IOException;

  void bounds(Optional<Box> bounds) throws IOException;

  void transfers(List<Transfer> transfers) throws IOException;

  void shardMap(GetShardMapResponse map) throws IOException;

  void cluster(GetClusterResponse cluster) throws IOException;
}
