package io.quadshard.router.grpc;

import io.grpc.stub.StreamObserver;
import io.quadshard.router.service.HookOperations;
import io.quadshard.v1.AckEventsRequest;
import io.quadshard.v1.AckEventsResponse;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.DeleteHookResponse;
import io.quadshard.v1.GetHookRequest;
import io.quadshard.v1.GetHookResponse;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.ListHooksRequest;
import io.quadshard.v1.ListHooksResponse;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.SetHookResponse;

/** The gRPC handler of the public HookService. */
final class HookHandler extends HookServiceGrpc.HookServiceImplBase {
  private final HookOperations hooks;

  HookHandler(HookOperations hooks) {
    this.hooks = hooks;
  }

  @Override
  public void setHook(SetHookRequest request, StreamObserver<SetHookResponse> out) {
    GrpcCalls.unary(hooks::setHook, request, out);
  }

  @Override
  public void getHook(GetHookRequest request, StreamObserver<GetHookResponse> out) {
    GrpcCalls.unary(hooks::getHook, request, out);
  }

  @Override
  public void listHooks(ListHooksRequest request, StreamObserver<ListHooksResponse> out) {
    GrpcCalls.unary(hooks::listHooks, request, out);
  }

  @Override
  public void deleteHook(DeleteHookRequest request, StreamObserver<DeleteHookResponse> out) {
    GrpcCalls.unary(hooks::deleteHook, request, out);
  }

  @Override
  public void ackEvents(AckEventsRequest request, StreamObserver<AckEventsResponse> out) {
    GrpcCalls.unary(hooks::ackEvents, request, out);
  }

  @Override
  public void pullEvents(PullEventsRequest request, StreamObserver<PullEventsResponse> out) {
    GrpcCalls.stream(hooks::pullEvents, request, out);
  }
}
