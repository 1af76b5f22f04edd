package io.quadshard.server.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.core.geometry.Key;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.StoredRecord;
import org.jspecify.annotations.Nullable;

/** How a slice's changes reach the shards. */
public interface Courier {
  /** An id's record was at one key, and is now another record. Either may be none. */
  void note(ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout);
}
