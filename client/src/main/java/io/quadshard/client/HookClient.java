package io.quadshard.client;

import io.quadshard.client.RouterChannels.Kind;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.GetHookRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.ListHooksRequest;
import io.quadshard.v1.SetHookRequest;
import java.util.List;

/**
 * A client for hooks: geofences that the cluster keeps, with their events. Every call needs the
 * hooks role or the admin's.
 */
public final class HookClient {
  private final QuadshardClient client;
  private final RouterChannels routers;

  HookClient(QuadshardClient client, RouterChannels routers) {
    this.client = client;
    this.routers = routers;
  }

  /**
   * Creates a hook, or replaces its definition and keeps its events. Returns it with its defaults
   * spelled out.
   */
  public Hook set(Hook hook) {
    return RouterChannels.await(
            client.call(
                Kind.REPEATABLE,
                HookServiceGrpc.getSetHookMethod(),
                SetHookRequest.newBuilder().setHook(hook).build()))
        .getHook();
  }

  public HookInfo get(String name) {
    return RouterChannels.await(
            client.call(
                Kind.REPEATABLE,
                HookServiceGrpc.getGetHookMethod(),
                GetHookRequest.newBuilder().setName(name).build()))
        .getInfo();
  }

  /** By name, and without their fences, conditions and labels. */
  public List<HookInfo> list() {
    return RouterChannels.await(
            client.call(
                Kind.REPEATABLE,
                HookServiceGrpc.getListHooksMethod(),
                ListHooksRequest.getDefaultInstance()))
        .getHooksList();
  }

  /** Removes a hook, and the events that it has not delivered. */
  public void delete(String name) {
    RouterChannels.await(
        client.call(
            Kind.ONCE,
            HookServiceGrpc.getDeleteHookMethod(),
            DeleteHookRequest.newBuilder().setName(name).build()));
  }

  /** Opens a stream of the events of a hook that has no URL. */
  public HookEvents pull(String name) {
    return new HookEvents(client, routers, name);
  }
}
