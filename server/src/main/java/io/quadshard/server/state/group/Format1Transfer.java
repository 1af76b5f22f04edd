package io.quadshard.server.state.group;

import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.HoldState;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.CollectionHead;
import io.quadshard.cluster.proto.StageRef;
import io.quadshard.core.table.RecordTable;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.shard.StagedRecords;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * A collection's one transfer as format 1 logs it, with a hold on all writes. It is here to replay
 * old logs, and for a cluster that is being upgraded. No such transfer is started any more.
 */
final class Format1Transfer {
  private final long hashSeed;
  private final Map<Long, StagedRecords> stages = new TreeMap<>();
  private HoldState hold = HoldState.NEVER_HELD;

  /** Keeps writes paused until every group has switched. */
  private boolean awaitsRelease;

  Format1Transfer(long hashSeed) {
    this.hashSeed = hashSeed;
  }

  boolean pausesWrites() {
    return hold.writesPaused() || awaitsRelease;
  }

  void stage(Chunk chunk) {
    StagedRecords stage = stages.getOrDefault(chunk.getStage(), new StagedRecords(hashSeed));
    if (chunk.getNumber() > stage.chunks()) {
      throw new TransferConflictException(
          "chunk " + chunk.getNumber() + " came before the one it follows");
    }
    if (chunk.getNumber() == stage.chunks()) {
      stage.add(chunk);
      stages.put(chunk.getStage(), stage);
    }
  }

  void hold(HoldState next) {
    if (next.isBefore(hold)) {
      throw new TransferConflictException("a later hold of the transfer has come already");
    }
    hold = next;
  }

  /** The records that were staged for one shard. */
  List<RecordTable> tablesFor(long shard, List<StageRef> staged) {
    return staged.stream()
        .filter(ref -> ref.getShard() == shard)
        .map(
            ref -> {
              StagedRecords stage = stages.get(ref.getStage());
              if (stage == null || stage.chunks() != ref.getChunks()) {
                throw new IllegalStateException("a stage is not as its sender left it");
              }
              return stage.table();
            })
        .toList();
  }

  void switched() {
    stages.clear();
    hold = HoldState.NEVER_HELD;
    awaitsRelease = true;
  }

  void release() {
    awaitsRelease = false;
  }

  long approximateBytes() {
    return stages.values().stream()
        .map(StagedRecords::table)
        .mapToLong(SnapshotWriter::approximateBytes)
        .sum();
  }

  /** Writes the collection's head, and the stages. */
  void save(CollectionHead.Builder head, SnapshotWriter out) {
    out.message(
        head.setHoldState(hold.encode())
            .setAwaitsRelease(awaitsRelease)
            .setStages(stages.size())
            .build());
    stages.forEach(
        (id, stage) -> {
          out.number(id);
          stage.save(out);
        });
  }

  void load(CollectionHead head, SnapshotReader in) throws IOException {
    hold = HoldState.decode(head.getHoldState());
    awaitsRelease = head.getAwaitsRelease();
    for (int i = 0; i < head.getStages(); i++) {
      StagedRecords stage = new StagedRecords(hashSeed);
      stages.put(in.number(), stage);
      stage.load(in);
    }
  }
}
