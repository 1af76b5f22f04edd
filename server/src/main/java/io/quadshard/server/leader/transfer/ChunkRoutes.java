package io.quadshard.server.leader.transfer;

import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.Scope;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The numbered streams of chunks from one source to each of its targets. */
final class ChunkRoutes {
  private final Chunk template;
  private final Map<Long, Integer> sent = new HashMap<>();
  private final Map<Long, Chunk.Builder> open = new LinkedHashMap<>();

  ChunkRoutes(long collectionId, long transfer, long source) {
    this.template =
        Chunk.newBuilder()
            .setScope(Scope.newBuilder().setCollectionId(collectionId))
            .setTransfer(transfer)
            .setSource(source)
            .build();
  }

  /** The chunk that is being filled for a target. */
  Chunk.Builder to(long target, int group) {
    return open.computeIfAbsent(
        target,
        id ->
            template.toBuilder()
                .setScope(template.getScope().toBuilder().setGroup(group))
                .setTarget(id)
                .setNumber(sent.getOrDefault(id, 0)));
  }

  /**
   * The chunks to send, or to send again. Nothing may be added to them until they are confirmed.
   */
  List<Chunk> unconfirmed() {
    return open.values().stream().map(Chunk.Builder::build).toList();
  }

  /** Records that every unconfirmed chunk has been committed by its target. */
  void confirm() {
    open.keySet().forEach(target -> sent.merge(target, 1, Integer::sum));
    open.clear();
  }
}
