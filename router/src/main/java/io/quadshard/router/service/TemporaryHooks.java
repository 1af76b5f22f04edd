package io.quadshard.router.service;

import io.grpc.Context;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.router.access.Caller;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PullEventsRequest;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.SetHookResponse;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Hooks that last as long as one stream of their events. To the caller that is a watch, so it needs
 * only the read role.
 */
public final class TemporaryHooks {
  /** One whose router has died expires within this time. It is renewed at half of that. */
  private static final Duration LEASE = Duration.ofMinutes(10);

  private final HookOperations hooks;
  private final Tenants tenants;

  TemporaryHooks(HookOperations hooks, Tenants tenants) {
    this.tenants = tenants;
    this.hooks = hooks;
  }

  /**
   * Sets a hook under a name of its own, and streams its events. The first response has none. It
   * only ever fails.
   */
  public CompletableFuture<?> follow(
      Caller caller, Hook definition, ReplySink<PullEventsResponse> out) {
    Context call = Context.current();
    Hook hook = definition.toBuilder().setName("live-" + UUID.randomUUID()).clearUrl().build();
    return Futures.start(
        () -> {
          caller.require(PointServiceGrpc.getWatchMethod());
          tenants.admit(caller, hook);
          return Tenants.whileValid(caller, out, sink -> follow(hook, sink, call));
        });
  }

  private CompletableFuture<?> follow(Hook hook, ReplySink<PullEventsResponse> out, Context call) {
    AtomicLong renewalMillis = new AtomicLong(Clock.wallMillis() + LEASE.toMillis() / 2);
    return set(hook)
        .thenCompose(
            stored -> {
              // Responses come every few seconds and one at a time, so they serve as the timer.
              ReplySink<PullEventsResponse> renewing =
                  response ->
                      renewIfDue(stored, renewalMillis).thenCompose(renewed -> out.send(response));
              return Futures.in(
                  call,
                  () ->
                      hooks
                          .pullEvents(
                              Caller.UNRESTRICTED,
                              PullEventsRequest.newBuilder().setHook(hook.getName()).build(),
                              renewing.withStallTimeout())
                          .thenApply(never -> true));
            })
        .whenComplete((never, why) -> delete(hook));
  }

  private CompletableFuture<?> renewIfDue(Hook hook, AtomicLong dueMillis) {
    if (Clock.wallMillis() < dueMillis.get()) {
      return CompletableFuture.completedFuture(false);
    }
    dueMillis.set(Clock.wallMillis() + LEASE.toMillis() / 2);
    return set(hook);
  }

  /**
   * Gives the hook with copies of the stored shapes that it names, so that renewing it reads none
   * again.
   */
  private CompletableFuture<Hook> set(Hook hook) {
    return Futures.in(
            Context.ROOT,
            () ->
                hooks.setHook(
                    Caller.UNRESTRICTED,
                    SetHookRequest.newBuilder()
                        .setHook(
                            hook.toBuilder()
                                .setExpireTime(
                                    TimeCodec.ofMillis(Clock.wallMillis() + LEASE.toMillis())))
                        .build()))
        .thenApply(SetHookResponse::getHook);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // If it fails, the hook expires.
  private void delete(Hook hook) {
    Futures.in(
        Context.ROOT,
        () ->
            hooks.deleteHook(
                Caller.UNRESTRICTED,
                DeleteHookRequest.newBuilder().setName(hook.getName()).build()));
  }
}
