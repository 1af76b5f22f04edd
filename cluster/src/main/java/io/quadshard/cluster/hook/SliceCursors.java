package io.quadshard.cluster.hook;

import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.SliceCursor;
import io.quadshard.cluster.proto.StoredSlice;
import io.quadshard.core.map.Slice;
import java.util.List;

/** Conversions of positions in slices, which outlast the slices' splits and moves. */
public final class SliceCursors {
  private SliceCursors() {}

  public static SliceCursor of(Slice slice, long position) {
    return SliceCursor.newBuilder()
        .setSlice(
            StoredSlice.newBuilder()
                .setFamily(slice.family())
                .setFrom(slice.from())
                .setTo(slice.to()))
        .setPosition(position)
        .build();
  }

  /** The slices that now have a cursor's ids. Throws if the layout is older than the cursor. */
  public static List<Slice> slicesOf(SliceCursor cursor, Layout layout) {
    Slice earlier = LayoutCodec.slices(List.of(cursor.getSlice())).get(0);
    List<Slice> slices = layout.slices().all().stream().filter(earlier::covers).toList();
    if (slices.isEmpty()) {
      throw new StaleLayoutException("the layout is older than a position in one of its slices");
    }
    return slices;
  }
}
