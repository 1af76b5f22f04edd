package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.GroupServiceGrpc;
import io.quadshard.cluster.proto.HoldRequest;
import io.quadshard.cluster.proto.InstallRequest;
import io.quadshard.cluster.proto.KeysReply;
import io.quadshard.cluster.proto.OfferRequest;
import io.quadshard.cluster.proto.SampleRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SendReply;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.ShardStats;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.core.geometry.Key;
import io.quadshard.rpc.Clock;
import io.quadshard.server.leader.GroupLeaders;

/** The gRPC handler of GroupService: the coordinator's requests to data groups. */
public final class GroupHandler extends GroupServiceGrpc.GroupServiceImplBase {
  private final GroupLeaders groups;

  public GroupHandler(GroupLeaders groups) {
    this.groups = groups;
  }

  @Override
  public void install(InstallRequest request, StreamObserver<Done> caller) {
    submit(request.getGroup(), DataCommand.newBuilder().setInstall(request.getLayout()), caller);
  }

  @Override
  public void drop(Scope scope, StreamObserver<Done> caller) {
    submit(scope.getGroup(), DataCommand.newBuilder().setDrop(scope), caller);
  }

  @Override
  public void stage(Chunk chunk, StreamObserver<Done> caller) {
    submit(chunk.getScope().getGroup(), DataCommand.newBuilder().setChunk(chunk), caller);
  }

  @Override
  public void prepareSwitch(SwitchRequest request, StreamObserver<Done> caller) {
    submit(
        request.getScope().getGroup(), DataCommand.newBuilder().setPrepareSwitch(request), caller);
  }

  @Override
  public void switchMap(SwitchRequest request, StreamObserver<Done> caller) {
    submit(request.getScope().getGroup(), DataCommand.newBuilder().setSwitchMap(request), caller);
  }

  @Override
  public void release(Scope scope, StreamObserver<Done> caller) {
    Replies.later(caller, () -> groups.of(scope.getGroup()).release(scope));
  }

  private void submit(int group, DataCommand.Builder command, StreamObserver<Done> caller) {
    Replies.later(caller, () -> groups.of(group).submit(command));
  }

  @Override
  public void flush(Scope scope, StreamObserver<Done> caller) {
    Replies.later(caller, () -> groups.of(scope).flush(scope.getCollectionId()));
  }

  @Override
  public void hold(HoldRequest request, StreamObserver<Done> caller) {
    Replies.later(caller, () -> groups.of(request.getScope()).hold(request));
  }

  @Override
  public void send(SendRequest request, StreamObserver<SendReply> caller) {
    Replies.now(caller, () -> groups.of(request.getScope()).send(request));
  }

  @Override
  public void survey(Scope scope, StreamObserver<ShardStats> caller) {
    Replies.now(
        caller,
        () -> groups.readLinearizable(scope, collection -> collection.stats(Clock.wallMillis())));
  }

  @Override
  public void offer(OfferRequest request, StreamObserver<KeysReply> caller) {
    Key pivot = RecordCodec.key(request.getPivot());
    Replies.now(
        caller,
        () ->
            groups.readLinearizable(
                request.getScope(),
                collection -> collection.shard(request.getShard()).offer(pivot)));
  }

  @Override
  public void sample(SampleRequest request, StreamObserver<KeysReply> caller) {
    Replies.now(
        caller,
        () ->
            groups.readLinearizable(
                request.getScope(),
                collection -> collection.shard(request.getShard()).sample(request.getRate())));
  }
}
