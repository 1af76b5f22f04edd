package io.quadshard.server.leader;

import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.group.SliceState;
import java.util.Comparator;
import java.util.Optional;

/** Names a slice of one collection's id table. */
record SliceId(long collectionId, int slice) implements Comparable<SliceId> {
  private static final Comparator<SliceId> ORDER =
      Comparator.comparingLong(SliceId::collectionId).thenComparingInt(SliceId::slice);

  Optional<SliceState> in(DataStateMachine group) {
    return group.find(collectionId).flatMap(collection -> collection.findSlice(slice));
  }

  @Override
  public int compareTo(SliceId other) {
    return ORDER.compare(this, other);
  }
}
