package io.quadshard.server.state.idtable;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Key;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The receiver of a slice's changes, which gets them to the shards. */
public interface ShardChangeSink {
  /**
   * Reports that an id's record was at {@code before}, and has become {@code after}. Either is null
   * for no record.
   */
  void onChange(ByteString id, @Nullable Key before, @Nullable StoredRecord after, Layout layout);

  /** A hint that changes at these keys come next. It changes nothing. */
  default void preload(List<Key> keys, Layout layout) {}
}
