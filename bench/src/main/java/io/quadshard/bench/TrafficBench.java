package io.quadshard.bench;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Spread;
import io.quadshard.bench.peers.GrpcStore;
import io.quadshard.bench.peers.ScanCheck;
import io.quadshard.bench.peers.Scenario;
import io.quadshard.bench.peers.Store;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.cli.loadtest.LoadGenerator;
import io.quadshard.cli.serve.Servers;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.router.Router;
import io.quadshard.rpc.Calls;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.v1.Collection;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.Record;
import io.quadshard.v1.Split;
import io.quadshard.v1.Transfer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * A benchmark of the messages and bytes between a router and the nodes, as the shards multiply. It
 * counts, and times nothing.
 */
public final class TrafficBench {
  private static final int RECORDS = 256_000;
  private static final int GROUPS = 16;
  private static final int CALLS = 300;
  private static final int DELETIONS = 25;

  private TrafficBench() {}

  /** All groups are on one node, as where a group is does not change what it is sent. */
  public static void main(String[] args) throws IOException {
    TrafficCounter counter = new TrafficCounter();
    try (ChildProcess scratch = new ChildProcess();
        Servers servers = new Servers()) {
      NodeConfig config =
          NodeConfig.alone(
              "n1",
              scratch.folder,
              GROUPS,
              new NodeConfig.NodeOptions(servers.meters(), List.of(counter)));
      Node node = servers.startNode(config);
      Router router = servers.startRouter(Router.ListenerConfig.open(scratch.address), config);
      while (!node.isReady() || !router.isReady()) {
        Calls.sleep(50);
      }
      try (QuadshardClient client = QuadshardClient.connect(scratch.address.toString())) {
        for (int shards : List.of(4, 16, 64, 256)) {
          measure(client, shards, counter);
        }
      }
    }
  }

  private static void measure(QuadshardClient client, int shards, TrafficCounter counter)
      throws IOException {
    Fleet fleet = Fleets.of(RECORDS);
    CollectionClient collection = cutInto(shards, fleet, client);
    System.out.println(shards + " shards");
    RandomGenerator random = new SplittableRandom(shards);
    Store store = new GrpcStore(collection);
    for (Scenario row :
        List.of(
            Scenario.NEAREST,
            Scenario.SMALL,
            Scenario.LARGE,
            Scenario.COUNT,
            Scenario.SINGLE,
            Scenario.BATCH)) {
      LoadGenerator.Call call = row.on(store, fleet).call();
      double calls = row == Scenario.BATCH ? CALLS / 10.0 : CALLS;
      counter.reset();
      for (int i = 0; i < calls; i++) {
        call.make(0, random, 0);
      }
      System.out.printf(
          "%s: %.2f calls to shards, %.1f messages, %.0f bytes%n",
          row,
          counter.shardCalls.sum() / calls,
          counter.messages.sum() / calls,
          counter.bytes.sum() / calls);
    }
    deletePivots("the root pivot", collection, splits -> splits.get(0));
    deletePivots("any pivot", collection, splits -> splits.get(random.nextInt(splits.size())));
    ScanCheck.exact(fleet).check(store);
    client.dropCollection(collection.name());
  }

  /** Shards are uneven, so it bisects for the size limit that gives that many. */
  private static CollectionClient cutInto(int shards, Fleet fleet, QuadshardClient client) {
    long low = RECORDS / shards;
    long high = 3 * low;
    while (low <= high) {
      long limit = (low + high) / 2;
      CollectionClient collection =
          client.createCollection(
              Collection.newBuilder()
                  .setName("fleet" + shards + "-" + limit)
                  .setManualBalance(true)
                  .setMaxShardRecords(limit)
                  .build());
      Fleets.load(fleet, collection);
      collection.rebalance();
      long made = 1 + 3 * splits(collection.shardMap().getRoot()).count();
      if (made == shards) {
        return collection;
      }
      client.dropCollection(collection.name());
      if (made > shards) {
        low = limit + 1;
      } else {
        high = limit - 1;
      }
    }
    throw new IllegalStateException("no size limit gives " + shards + " shards");
  }

  /** The records are put back at the end, so that the store can be compared with the fleet. */
  private static void deletePivots(
      String which, CollectionClient collection, Function<List<Split>, Split> choice) {
    List<Record> deleted = new ArrayList<>();
    List<Double> moved = new ArrayList<>();
    List<Double> below = new ArrayList<>();
    for (int i = 0; i < DELETIONS; i++) {
      List<String> id =
          List.of(
              choice.apply(splits(collection.shardMap().getRoot()).toList()).getPivot().getId());
      deleted.addAll(collection.get(id));
      for (Transfer transfer : collection.deleteAndAwaitTransfers(id).getTransfersList()) {
        moved.add((double) transfer.getRecordsMoved());
        below.add((double) transfer.getRecordsBelow());
      }
    }
    collection.put(deleted);
    System.out.printf(
        "deleting %s, %d transfers: a median of %.0f records moved, at most %.0f, of %.0f below it%n",
        which,
        moved.size(),
        Spread.of(moved).median(),
        Spread.of(moved).most(),
        Spread.of(below).median());
  }

  /** A map's splits, the root first. */
  private static Stream<Split> splits(MapNode node) {
    Split split = node.getSplit();
    return node.hasSplit()
        ? Stream.concat(
            Stream.of(split),
            Stream.of(split.getNe(), split.getNw(), split.getSw(), split.getSe())
                .flatMap(TrafficBench::splits))
        : Stream.of();
  }
}
