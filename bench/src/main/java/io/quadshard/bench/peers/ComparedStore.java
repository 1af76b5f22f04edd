package io.quadshard.bench.peers;

/**
 * The stores that are compared, one to a column of the results. quadshard is driven through a stock
 * stub unless the title says otherwise.
 */
enum ComparedStore {
  CEILING("gRPC ceiling"),
  SERVE("serve"),
  SERVE_CLIENT("serve, Java client"),
  NODES("Three nodes"),
  NODES_FOLLOWER("At a follower"),
  NODES_CLIENT("Java client"),
  FOUR_GROUPS("Four groups"),
  REDIS_PORT("Redis port"),
  TILE38_PORT("Tile38 port"),
  REDIS("Redis"),
  TILE38("Tile38"),
  POSTGIS("PostGIS"),
  ETCD("etcd"),
  VALKEY("Valkey");

  final String title;

  ComparedStore(String title) {
    this.title = title;
  }

  boolean isPeer() {
    return compareTo(REDIS) >= 0;
  }
}
