package io.quadshard.server.leader.transfer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.MethodDescriptor;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.error.TransferConflictException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.LayoutChange;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.geometry.Strips;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.server.peer.PeerClient;
import io.quadshard.server.raft.SoleReplica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.storage.DataFormat;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TransferSenderTest {
  private static final Scope SCOPE =
      Scope.newBuilder().setGroup(1).setCollectionId(1).setEpoch(1).build();
  private static final LayoutChange MOVE =
      LayoutChange.newBuilder()
          .setMove(RecordCodec.store(new Strips(Key.of(0, 0, ""), Key.of(4, 4, "next"))))
          .build();

  private final DataStateMachine group =
      new DataStateMachine(new DataStateMachine.Identity(1, 1, 0));
  private final List<Chunk> sent = new ArrayList<>();
  private final TransferSender sender = new TransferSender(new Source(), new Targets());

  @Test
  void aCallThatComesAfterTheSourceHasSwitchedWithdrawsNothing() throws IOException {
    ShardMap map =
        new ShardMap.Split(
            Key.of(0, 0, ""),
            IntStream.rangeClosed(1, 4).<ShardMap>mapToObj(id -> new Leaf(id, id)).toList());
    group.beginEntry(DataFormat.VERSION);
    apply(
        DataCommand.newBuilder()
            .setInstall(new Layout(1, Collection.getDefaultInstance(), 1, map, 4, 0).store()));
    group
        .collection(1)
        .shard(1)
        .insert(
            StoredRecord.newBuilder()
                .setId(ByteString.copyFromUtf8("in strip"))
                .setX(2)
                .setY(9)
                .build());
    SendRequest.Builder send =
        SendRequest.newBuilder().setScope(SCOPE).setTransfer(1).setSource(1).setChange(MOVE);
    send.setCopy(sender.send(send.setPass(SendRequest.Pass.PASS_OPEN).build()).getCopy());
    sender.send(send.setPass(SendRequest.Pass.PASS_BASE).build());
    apply(
        DataCommand.newBuilder()
            .setHold(HoldRequest.newBuilder().setScope(SCOPE).setTransfer(1).setChange(MOVE)));
    apply(
        DataCommand.newBuilder()
            .setSwitchMap(SwitchRequest.newBuilder().setScope(SCOPE).setTransfer(1)));

    assertThatThrownBy(() -> sender.send(send.setPass(SendRequest.Pass.PASS_CATCH_UP).build()))
        .isInstanceOf(TransferConflictException.class);

    assertThat(sent).singleElement().matches(chunk -> chunk.getRecordsCount() == 1);
  }

  private void apply(DataCommand.Builder command) throws IOException {
    group.apply(command.build().toByteString(), 0);
  }

  private final class Source extends SoleReplica<DataStateMachine, WriteReceipt> {
    @Override
    public CompletableFuture<WriteReceipt> submit(MessageLite command) {
      throw new AssertionError("a sender logged a command");
    }

    @Override
    public <T> T readLocal(Function<DataStateMachine, T> reader) {
      return reader.apply(group);
    }
  }

  private final class Targets implements PeerClient {
    @Override
    public ClusterView view() {
      throw new AssertionError("a shard's copy needs no view");
    }

    @Override
    @SuppressWarnings("unchecked")
    public <Q, R> CompletableFuture<R> call(
        int target, MethodDescriptor<Q, R> method, Q request, Duration timeout) {
      sent.add((Chunk) request);
      return CompletableFuture.completedFuture((R) Done.getDefaultInstance());
    }
  }
}
