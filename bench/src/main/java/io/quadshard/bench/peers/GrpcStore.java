package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Server;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Coalescer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A collection behind quadshard's gRPC API. All threads share one Java client. */
public final class GrpcStore implements Store, Store.Session {
  static final String COLLECTION = "fleet";

  private final CollectionClient collection;
  private final Coalescer coalescer;
  private final Runnable stop;

  public GrpcStore(CollectionClient collection, Runnable stop) {
    this.collection = collection;
    this.coalescer = collection.coalescer();
    this.stop = stop;
  }

  static Store serve() throws IOException {
    Server server = Server.serve("");
    return new GrpcStore(server.client.createCollection(COLLECTION), server::close);
  }

  /** Three nodes that each hold a replica of everything, and a router. */
  static Store replicated() throws IOException {
    List<ChildProcess> children =
        List.of(new ChildProcess(), new ChildProcess(), new ChildProcess());
    String peers =
        IntStream.range(0, 3)
            .mapToObj(i -> "n" + i + "=" + children.get(i).address)
            .collect(Collectors.joining(","));
    List<Server> servers = new ArrayList<>();
    for (ChildProcess child : children) {
      servers.add(
          new Server(
              child,
              "",
              "node",
              "--id",
              "n" + servers.size(),
              "--data",
              child.folder.resolve("data").toString(),
              "--peers",
              peers,
              "--replicas",
              "3",
              "--http-port",
              "0"));
    }
    ChildProcess front = new ChildProcess();
    Server router =
        new Server(
            front,
            "",
            "router",
            "--nodes",
            children.get(0).address.toString(),
            "--port",
            Integer.toString(front.address.port()));
    servers.add(router);
    front.awaitOutput("is routing");
    // Unlike a create, this is retried until the cluster has bootstrapped.
    router.client.listCollections();
    return new GrpcStore(
        router.client.createCollection(COLLECTION), () -> servers.forEach(Server::close));
  }

  /** A {@link CannedServer} whose circles hold so many records. */
  static Store canned(int small, int large) throws IOException {
    ChildProcess child = new ChildProcess();
    child.start(
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseParallelGC",
            "-cp",
            System.getProperty("java.class.path"),
            CannedServer.class.getName(),
            child.address.toString(),
            Integer.toString(small),
            Integer.toString(large)));
    child.awaitOutput(CannedServer.READY);
    QuadshardClient client = QuadshardClient.connect(child.address.toString());
    return new GrpcStore(
        client.collection(COLLECTION),
        () -> {
          client.close();
          child.close();
        });
  }

  @Override
  public Session connect() {
    return this;
  }

  @Override
  public boolean does(Scenario row) {
    return true;
  }

  @Override
  public void put(Fleet fleet, int[] records) {
    collection.put(fleet.records(records));
  }

  @Override
  public void putCoalesced(Fleet fleet, int record) {
    coalescer.put(fleet.record(record));
  }

  @Override
  public void nearest(double x, double y, int records, Sink sink) {
    collection
        .nearest(x, y, Query.in(Shapes.everywhere()).limit(records).pointsOnly())
        .getNeighborsList()
        .forEach(neighbor -> give(neighbor.getRecord(), sink));
  }

  @Override
  public void search(double x, double y, double metres, Sink sink) {
    collection
        .search(Query.in(Shapes.circle(x, y, metres)).pointsOnly())
        .forEach(record -> give(record, sink));
  }

  private static void give(Record record, Sink sink) {
    sink.take(record.getId(), record.getPoint().getX(), record.getPoint().getY());
  }

  @Override
  public long count(double x, double y, double metres) {
    return collection.count(Shapes.circle(x, y, metres)).getCount();
  }

  @Override
  public void close() {
    stop.run();
  }
}
