package io.quadshard.bench.peers;

import static io.quadshard.bench.peers.ComparedStore.ETCD;
import static io.quadshard.bench.peers.ComparedStore.FOUR_GROUPS;
import static io.quadshard.bench.peers.ComparedStore.NODES;
import static io.quadshard.bench.peers.ComparedStore.POSTGIS;
import static io.quadshard.bench.peers.ComparedStore.REDIS;
import static io.quadshard.bench.peers.ComparedStore.REDIS_PORT;
import static io.quadshard.bench.peers.ComparedStore.SERVE;
import static io.quadshard.bench.peers.ComparedStore.TILE38;
import static io.quadshard.bench.peers.ComparedStore.TILE38_PORT;
import static io.quadshard.bench.peers.ComparedStore.VALKEY;
import static io.quadshard.bench.peers.Scenario.BATCH;
import static io.quadshard.bench.peers.Scenario.COUNT;
import static io.quadshard.bench.peers.Scenario.CROWD;
import static io.quadshard.bench.peers.Scenario.LARGE;
import static io.quadshard.bench.peers.Scenario.LOAD;
import static io.quadshard.bench.peers.Scenario.LOAD_STREAM;
import static io.quadshard.bench.peers.Scenario.NEAREST;
import static io.quadshard.bench.peers.Scenario.PIPELINE;
import static io.quadshard.bench.peers.Scenario.SINGLE;
import static io.quadshard.bench.peers.Scenario.SMALL;
import static io.quadshard.bench.peers.Scenario.STREAM;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A comparison: its stores, the rows that each runs, and the targets that ours should reach. */
enum Suite {
  /** One process of each store. */
  PROCESS(1_000_000, 30) {
    @Override
    Set<Scenario> rows(ComparedStore store) {
      return switch (store) {
        case CEILING, SERVE, SERVE_CLIENT, REDIS, TILE38, POSTGIS ->
            EnumSet.range(LOAD, COUNT).stream()
                .filter(row -> row != CROWD && row != PIPELINE)
                .collect(Collectors.toSet());
        default -> Set.of();
      };
    }

    @Override
    List<Target> targets() {
      List<ComparedStore> peers = List.of(REDIS, TILE38, POSTGIS);
      return List.of(
          new Target(SERVE, LOAD, 1, peers, LOAD),
          new Target(SERVE, LOAD_STREAM, 1, peers, LOAD),
          new Target(SERVE, SINGLE, 0.4, peers, SINGLE),
          new Target(SERVE, STREAM, 2, List.of(REDIS), SINGLE),
          new Target(SERVE, BATCH, 1.5, peers, BATCH),
          new Target(SERVE, NEAREST, 2.5, List.of(TILE38), NEAREST),
          new Target(SERVE, SMALL, 1.3, peers, SMALL),
          new Target(SERVE, LARGE, 6, peers, LARGE),
          new Target(SERVE, COUNT, 50, List.of(TILE38), COUNT));
    }
  },

  /** The Redis and Tile38 ports, each with the very client that its peer has. */
  PORTS(1_000_000, 30) {
    @Override
    Set<Scenario> rows(ComparedStore store) {
      return switch (store) {
        case REDIS_PORT, TILE38_PORT, REDIS, TILE38 ->
            EnumSet.of(SINGLE, PIPELINE, NEAREST, SMALL, LARGE);
        default -> Set.of();
      };
    }

    @Override
    List<Target> targets() {
      List<Target> targets = new ArrayList<>();
      for (ComparedStore port : List.of(REDIS_PORT, TILE38_PORT)) {
        targets.add(new Target(port, SINGLE, 0.7, List.of(REDIS), SINGLE));
        targets.add(new Target(port, PIPELINE, 1.5, List.of(REDIS), PIPELINE));
        for (Scenario row : List.of(NEAREST, SMALL, LARGE)) {
          targets.add(new Target(port, row, 2, List.of(port == REDIS_PORT ? REDIS : TILE38), row));
        }
      }
      return targets;
    }
  },

  /**
   * Point-in-zone lookups in one process of each store. Its records are only the places that are
   * looked up.
   */
  ZONES(1_000_000, 30) {
    @Override
    Set<Scenario> rows(ComparedStore store) {
      return switch (store) {
        case SERVE, TILE38, POSTGIS -> EnumSet.range(Scenario.COUNTRY, Scenario.ZONE_BATCH);
        case CEILING -> EnumSet.of(Scenario.COUNTRY, Scenario.ZONE);
        default -> Set.of();
      };
    }

    @Override
    List<Target> targets() {
      return rows(SERVE).stream()
          .map(row -> new Target(SERVE, row, 2, List.of(TILE38, POSTGIS), row))
          .toList();
    }
  },

  /** Three servers of each, and two single processes to measure them by. */
  CLUSTER(200_000, 40) {
    @Override
    Set<Scenario> rows(ComparedStore store) {
      return switch (store) {
        case NODES, NODES_CLIENT -> EnumSet.of(LOAD_STREAM, SINGLE, CROWD, STREAM, BATCH, NEAREST);
        case FOUR_GROUPS -> EnumSet.of(SINGLE, CROWD, STREAM, BATCH);
        case NODES_FOLLOWER -> EnumSet.of(SINGLE, CROWD);
        case ETCD, VALKEY -> EnumSet.of(SINGLE, CROWD, BATCH);
        case SERVE -> EnumSet.of(NEAREST);
        case REDIS -> EnumSet.of(LOAD);
        default -> Set.of();
      };
    }

    @Override
    List<Target> targets() {
      List<Target> writes =
          List.of(
              new Target(NODES, SINGLE, 0.7, List.of(ETCD), SINGLE),
              new Target(NODES, CROWD, 0.8, List.of(ETCD), CROWD),
              new Target(NODES, STREAM, 1, List.of(VALKEY), CROWD),
              new Target(NODES, BATCH, 0.4, List.of(VALKEY), BATCH));
      return Stream.of(
              writes.stream(),
              Stream.of(
                  new Target(NODES, LOAD_STREAM, 0.25, List.of(REDIS), LOAD),
                  new Target(NODES, NEAREST, 0.6, List.of(SERVE), NEAREST)),
              writes.stream()
                  .map(
                      one ->
                          new Target(
                              FOUR_GROUPS, one.row, one.multiple / 2, one.against, one.theirRow)))
          .flatMap(some -> some)
          .toList();
    }
  };

  /** The multiple that a store's rate should be of the best of some others'. */
  record Target(
      ComparedStore store,
      Scenario row,
      double multiple,
      List<ComparedStore> against,
      Scenario theirRow) {}

  final int records;
  final int warmUpSeconds;

  Suite(int records, int warmUpSeconds) {
    this.records = records;
    this.warmUpSeconds = warmUpSeconds;
  }

  abstract Set<Scenario> rows(ComparedStore store);

  abstract List<Target> targets();
}
