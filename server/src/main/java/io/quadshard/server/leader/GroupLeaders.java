package io.quadshard.server.leader;

import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.server.state.group.CollectionState;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** The {@link GroupLeader} of each data group on this node, by id. */
public record GroupLeaders(Map<Integer, GroupLeader> byId) {

  public GroupLeader of(Scope scope) {
    return of(scope.getGroup());
  }

  public GroupLeader of(int group) {
    GroupLeader local = byId.get(group);
    if (local == null) {
      throw new NotLeaderException(group, "", false);
    }
    return local;
  }

  /** The collections in the groups that this node leads. */
  public Stream<CollectionStats> collectionStats() {
    return byId.values().stream().flatMap(group -> group.stats().all());
  }

  /** Reads a collection, if it is at the scope's epoch. */
  public <T> T readLinearizable(Scope scope, Function<CollectionState, T> reader) {
    return of(scope).readLinearizable(group -> reader.apply(group.at(scope)));
  }
}
