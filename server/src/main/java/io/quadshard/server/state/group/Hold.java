package io.quadshard.server.state.group;

import io.quadshard.cluster.model.Transition;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.Slice;
import java.util.Set;

/**
 * A transfer's hold on the writes whose keys change hands. It outlasts the switch: while a source
 * still answers by the old layout, a query could miss a write made by the new one.
 *
 * @param strandedGroups empty until the hold has been narrowed to the keys that leave these groups
 */
public record Hold(HoldRequest request, Transition transition, Set<Integer> strandedGroups) {
  public long transfer() {
    return request.getTransfer();
  }

  /** Whether it stops all of a slice's writes. */
  boolean stops(Slice slice) {
    return transition.slice().filter(old -> old.covers(slice) && awaits(old.group())).isPresent();
  }

  boolean stops(Key key) {
    ShardMap.Leaf old = transition.before().map().owner(key);
    return old.id() != transition.after().map().owner(key).id() && awaits(old.group());
  }

  private boolean awaits(int source) {
    return strandedGroups.isEmpty() || strandedGroups.contains(source);
  }
}
