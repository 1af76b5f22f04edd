package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Deployment;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/** A deployment of quadshard, driven through a stock stub or through its own Java client. */
final class QuadshardStore implements HookedStore {
  static final String COLLECTION = "fleet";

  private final Deployment deployment;
  private final StubSession stub;
  private final Session session;
  private @Nullable StubSession unhooked;

  QuadshardStore(Deployment deployment, boolean withOwnClient) {
    CollectionClient collection = deployment.entry().client.createCollection(COLLECTION);
    this.deployment = deployment;
    this.stub = new StubSession(deployment.entry().child.address, COLLECTION);
    this.session = withOwnClient ? new GrpcStore(collection) : stub;
  }

  @Override
  public Session connect() {
    return session;
  }

  @Override
  public void load(Zones zones) throws IOException {
    CollectionClient collection = deployment.entry().client.createCollection(zones.name());
    for (int[] batch : zones.batches().toList()) {
      List<Record> records = new ArrayList<>();
      for (int i : batch) {
        records.add(
            Records.of(
                Integer.toString(i), GeoJsonShapes.parse(zones.geometries().get(i)), Map.of()));
      }
      collection.put(records);
    }
  }

  @Override
  public Session connectUnhooked() {
    if (unhooked == null) {
      unhooked =
          new StubSession(
              deployment.entry().child.address,
              deployment.entry().client.createCollection("unhooked").name());
    }
    return unhooked;
  }

  @Override
  public void hook(Zones zones, String url) throws IOException {
    load(zones);
    Hook.Builder hook =
        Hook.newBuilder()
            .setName(COLLECTION)
            .setCollection(COLLECTION)
            .setUrl(url)
            .setSkipExisting(true)
            .setSecret("whsec_" + "A".repeat(32));
    hook.getZonesBuilder().setCollection(zones.name());
    deployment.entry().client.hooks().set(hook.build());
    // Its test is pending until the hook has found the records that are inside already.
    deployment.entry().client.collection(COLLECTION).put(Records.of("marker", 0, -89));
  }

  @Override
  public boolean mayBeIdle() {
    HookStatus status = deployment.entry().client.hooks().get(COLLECTION).getStatus();
    if (status.getDropped() > 0) {
      throw new IllegalStateException("the hook has dropped events");
    }
    return status.getBacklog() == 0 && status.getPendingWrites() == 0;
  }

  @Override
  public boolean does(Scenario row) {
    return row != Scenario.COALESCED || !session.equals(stub);
  }

  @Override
  public List<ChildProcess> processes() {
    return deployment.processes();
  }

  @Override
  public OptionalDouble raftEntries() {
    return OptionalDouble.of(deployment.raftEntries());
  }

  @Override
  public void close() {
    stub.close();
    if (unhooked != null) {
      unhooked.close();
    }
    deployment.close();
  }
}
