package io.quadshard.server.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.EventBatch;
import io.quadshard.cluster.proto.EventRead;
import io.quadshard.cluster.proto.HookAck;
import io.quadshard.cluster.proto.HookInstall;
import io.quadshard.cluster.proto.HookSurvey;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.SliceHookServiceGrpc;
import io.quadshard.server.leader.GroupLeaders;

/** The gRPC handler of SliceHookService: the hooks of the slices whose groups this node leads. */
public final class SliceHookHandler extends SliceHookServiceGrpc.SliceHookServiceImplBase {
  private final GroupLeaders groups;

  public SliceHookHandler(GroupLeaders groups) {
    this.groups = groups;
  }

  @Override
  public void installHooks(HookInstall install, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            groups
                .of(install.getScope())
                .submit(DataCommand.newBuilder().setInstallHooks(install)));
  }

  @Override
  public void readEvents(EventRead read, StreamObserver<EventBatch> caller) {
    Replies.later(caller, () -> groups.of(read.getScope()).hooks().read(read));
  }

  @Override
  public void ackEvents(HookAck ack, StreamObserver<Done> caller) {
    Replies.later(
        caller,
        () ->
            groups
                .of(ack.getScope())
                .hooks()
                .acknowledge(ack)
                .thenApply(done -> Done.getDefaultInstance()));
  }

  @Override
  public void surveyHooks(Scope scope, StreamObserver<HookSurvey> caller) {
    Replies.now(caller, () -> groups.of(scope).hooks().survey(scope));
  }
}
