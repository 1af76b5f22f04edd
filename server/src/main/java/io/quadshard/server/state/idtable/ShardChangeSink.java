package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import org.jspecify.annotations.Nullable;

/** How a slice's changes reach the shards. */
public interface ShardChangeSink {
  /** An id's record was at one key, and is now another record. Either may be none. */
  void onChange(ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout);
}
