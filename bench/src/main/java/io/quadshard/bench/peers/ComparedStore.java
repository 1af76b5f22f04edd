package io.quadshard.bench.peers;

import java.util.List;

/** The stores that are compared, one to a column of the results, in the order in which they run. */
enum ComparedStore {
  CEILING("gRPC ceiling"),
  QUADSHARD("quadshard"),
  REDIS("Redis"),
  TILE38("Tile38"),
  POSTGIS("PostGIS"),
  REPLICATED("Three replicas");

  static final List<ComparedStore> PEERS = List.of(REDIS, TILE38, POSTGIS);

  final String title;

  ComparedStore(String title) {
    this.title = title;
  }
}
