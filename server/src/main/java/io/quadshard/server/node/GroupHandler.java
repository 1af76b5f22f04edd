package io.quadshard.server.node;

import io.grpc.stub.StreamObserver;
import io.quadshard.core.geometry.Key;
import io.quadshard.proto.codec.RecordCodec;
import io.quadshard.proto.internal.Chunk;
import io.quadshard.proto.internal.DataCommand;
import io.quadshard.proto.internal.Done;
import io.quadshard.proto.internal.GroupServiceGrpc;
import io.quadshard.proto.internal.HoldRequest;
import io.quadshard.proto.internal.InstallRequest;
import io.quadshard.proto.internal.KeysReply;
import io.quadshard.proto.internal.OfferRequest;
import io.quadshard.proto.internal.SampleRequest;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.SendReply;
import io.quadshard.proto.internal.SendRequest;
import io.quadshard.proto.internal.SurveyReply;
import io.quadshard.proto.internal.SwitchRequest;
import io.quadshard.proto.rpc.Replies;
import io.quadshard.proto.rpc.Timeline;

/** Serves the coordinator's requests to data groups. */
final class GroupHandler extends GroupServiceGrpc.GroupServiceImplBase {
  private final LocalGroups groups;

  GroupHandler(LocalGroups groups) {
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
  public void survey(Scope scope, StreamObserver<SurveyReply> caller) {
    Replies.now(caller, () -> groups.read(scope, hosted -> hosted.survey(Timeline.wallMillis())));
  }

  @Override
  public void offer(OfferRequest request, StreamObserver<KeysReply> caller) {
    Key pivot = RecordCodec.key(request.getPivot());
    Replies.now(
        caller,
        () ->
            groups.read(
                request.getScope(), hosted -> hosted.shard(request.getShard()).offer(pivot)));
  }

  @Override
  public void sample(SampleRequest request, StreamObserver<KeysReply> caller) {
    Replies.now(
        caller,
        () ->
            groups.read(
                request.getScope(),
                hosted -> hosted.shard(request.getShard()).sample(request.getRate())));
  }
}
