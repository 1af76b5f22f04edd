package io.quadshard.router.grpc;

import static java.util.Objects.requireNonNull;

import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.StatusRuntimeException;
import io.grpc.health.v1.HealthGrpc;
import io.quadshard.router.access.Caller;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Bearer;

/**
 * The interceptor that finds each call's {@link Caller}. It refuses an unauthenticated caller
 * before their request is read. Health checks need no token.
 */
final class Authentication implements ServerInterceptor {
  private static final Context.Key<Caller> CALLER = Context.key("caller");

  private final ServiceLayer services;

  Authentication(ServiceLayer services) {
    this.services = services;
  }

  /** The caller of the call that this thread is handling. */
  static Caller caller() {
    return requireNonNull(CALLER.get());
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    if (HealthGrpc.SERVICE_NAME.equals(call.getMethodDescriptor().getServiceName())) {
      return next.startCall(call, headers);
    }
    Caller caller;
    try {
      caller = services.authenticate(headers.get(Bearer.HEADER));
      caller.require(call.getMethodDescriptor());
    } catch (StatusRuntimeException refusal) {
      call.close(refusal.getStatus(), new Metadata());
      return new ServerCall.Listener<>() {};
    }
    return Contexts.interceptCall(Context.current().withValue(CALLER, caller), call, headers, next);
  }
}
