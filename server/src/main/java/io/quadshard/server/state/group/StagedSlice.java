package io.quadshard.server.state.group;

import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.StoredKey;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.idtable.IdTable;
import java.io.IOException;
import java.util.List;

/** A slice that a transfer is filling from its predecessor. No call sees it before the switch. */
final class StagedSlice {
  final IdTable ids;
  int chunks;
  List<StoredKey> duePivots = List.of();

  StagedSlice(Layout layout) {
    this.ids = new IdTable(layout.seed());
    ids.journal().follow(layout.collection());
  }

  void add(Chunk chunk) {
    ids.adopt(chunk);
    if (chunk.getSlice().hasHead()) {
      duePivots = chunk.getSlice().getHead().getDueList();
    }
    chunks++;
  }

  void save(SnapshotWriter out) {
    out.number(chunks);
    out.message(KeysReply.newBuilder().addAllKeys(duePivots).build());
    ids.save(out);
  }

  void load(SnapshotReader in) throws IOException {
    chunks = (int) in.number();
    duePivots = in.message(KeysReply.parser()).getKeysList();
    ids.load(in);
  }
}
