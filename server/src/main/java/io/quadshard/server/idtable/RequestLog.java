package io.quadshard.server.idtable;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.core.table.IdIndex;
import io.quadshard.core.table.RecordTable;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.StoredRecord;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.server.raft.SnapshotReader;
import io.quadshard.server.raft.SnapshotWriter;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * The replies to recent writes by digest, so that a retry is answered and not applied again. There
 * are two generations, and the older is dropped each {@link Limits#RETRY_WINDOW}, so a write is
 * remembered for at least that long. A generation is a record table with digests for ids, which
 * costs no object per write.
 */
public final class RequestLog {
  private static final class Generation {
    // Digests are already random, so the seed need not be.
    private final RecordTable replies = new RecordTable();
    private final IdIndex digests = new IdIndex(replies, 0);

    void add(StoredRecord reply) {
      digests.add(RecordCodec.add(replies, reply));
    }
  }

  private Generation current = new Generation();
  private Generation previous = new Generation();
  private long currentSinceMillis;

  public Optional<WriteReply> find(ByteString digest) {
    byte[] id = digest.toByteArray();
    for (Generation generation : List.of(current, previous)) {
      int slot = generation.digests.find(id);
      if (slot != RecordTable.NONE) {
        return Optional.of(parse(generation.replies.fields(slot)));
      }
    }
    return Optional.empty();
  }

  private static WriteReply parse(byte[] reply) {
    try {
      return WriteReply.parseFrom(reply);
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a stored reply does not parse", e);
    }
  }

  public void remember(ByteString digest, WriteReply reply, long timeMillis) {
    if (timeMillis - currentSinceMillis >= Limits.RETRY_WINDOW.toMillis()) {
      previous = current;
      current = new Generation();
      currentSinceMillis = timeMillis;
    }
    // A clock that was set back must not keep one generation growing until it catches up.
    currentSinceMillis = Math.min(currentSinceMillis, timeMillis);
    current.add(StoredRecord.newBuilder().setId(digest).setFields(reply.toByteString()).build());
  }

  void save(SnapshotWriter out) throws IOException {
    out.number(currentSinceMillis);
    out.records(previous.replies);
    out.records(current.replies);
  }

  void load(SnapshotReader in) throws IOException {
    currentSinceMillis = in.number();
    in.messages(StoredRecord.parser(), previous::add);
    in.messages(StoredRecord.parser(), current::add);
  }
}
