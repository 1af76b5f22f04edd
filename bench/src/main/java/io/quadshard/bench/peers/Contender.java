package io.quadshard.bench.peers;

import java.util.List;

/** The columns of the comparison, in the order in which they run. */
enum Contender {
  CEILING("gRPC ceiling"),
  QUADSHARD("quadshard"),
  REDIS("Redis"),
  TILE38("Tile38"),
  POSTGIS("PostGIS"),
  REPLICATED("Three replicas");

  static final List<Contender> PEERS = List.of(REDIS, TILE38, POSTGIS);

  final String title;

  Contender(String title) {
    this.title = title;
  }
}
