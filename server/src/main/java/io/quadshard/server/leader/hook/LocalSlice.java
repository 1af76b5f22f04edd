package io.quadshard.server.leader.hook;

import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.HookAck;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.idtable.IdTable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** A slice of this node's group, as the work on its hooks reads and changes it. */
record LocalSlice(Replica<DataStateMachine, WriteReceipt> replica, long collectionId, int id) {
  Scope scope() {
    return Scope.newBuilder().setCollectionId(collectionId).setSlice(id).build();
  }

  /**
   * Throws unless this node leads the group, and that still has the slice. All that it reads is
   * committed.
   */
  <T> T read(Function<IdTable, T> reader) {
    replica.checkLeader();
    return replica.readLocal(group -> reader.apply(in(group)));
  }

  IdTable in(DataStateMachine group) {
    return group.collection(collectionId).slice(id).ids();
  }

  CompletableFuture<?> acknowledge(StoredHook hook, long through) {
    return replica.submit(
        DataCommand.newBuilder()
            .setHookAck(
                HookAck.newBuilder()
                    .setScope(scope())
                    .setHook(hook.getId())
                    .setToken(hook.getToken())
                    .setThrough(through))
            .build());
  }
}
