package io.quadshard.resp.connection;

import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.quadshard.resp.keyspace.WriteBatcher;
import io.quadshard.router.admission.MemoryBudget;
import io.quadshard.router.service.ServiceLayer;
import io.quadshard.rpc.Clock;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;

/** What the connections of one port share. Safe for any thread. */
public final class Backend {
  public final ServiceLayer services;
  public final BooleanSupplier isReady;
  public final long startedMillis = Clock.wallMillis();

  final AtomicLong connections = new AtomicLong();
  final AtomicLong connectionsEver = new AtomicLong();
  public final MemoryBudget buffers =
      new MemoryBudget("the commands and unread replies of its connections");

  private final Map<EventLoop, WriteBatcher> batchers = new ConcurrentHashMap<>();

  public Backend(ServiceLayer services, BooleanSupplier isReady) {
    this.services = services;
    this.isReady = isReady;
  }

  public long connections() {
    return connections.get();
  }

  public long connectionsEver() {
    return connectionsEver.get();
  }

  public long uptimeSeconds() {
    return (Clock.wallMillis() - startedMillis) / 1_000;
  }

  WriteBatcher batcher(EventLoop loop) {
    return batchers.computeIfAbsent(loop, own -> new WriteBatcher(own, services::hasOneGroup));
  }
}
