package io.quadshard.server.node;

import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.server.group.Hosted;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** The data groups on this node, by id. */
record LocalGroups(Map<Integer, LocalGroup> byId) {

  LocalGroup of(Scope scope) {
    return of(scope.getGroup());
  }

  LocalGroup of(int group) {
    LocalGroup local = byId.get(group);
    if (local == null) {
      throw Errors.notLeader(group);
    }
    return local;
  }

  /** The collections in the groups that this node leads. */
  Stream<Holding> holdings() {
    return byId.values().stream().flatMap(group -> group.stats().all());
  }

  /** Reads a collection, if it is at the scope's epoch. */
  <T> T read(Scope scope, Function<Hosted, T> reader) {
    return of(scope).read(group -> reader.apply(group.at(scope)));
  }
}
