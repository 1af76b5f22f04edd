package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Deployment;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;

/** A deployment of quadshard, driven through a stock stub or through its own Java client. */
final class QuadshardStore implements Store {
  static final String COLLECTION = "fleet";

  private final Deployment deployment;
  private final StubSession stub;
  private final Session session;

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
    deployment.close();
  }
}
