package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Space;
import io.quadshard.v1.Split;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What a collection should hold, kept beside it. One thread writes. */
final class Model {
  static final Pivot ROOT = Pivot.newBuilder().setId("root").setPoint(Records.point(0, 0)).build();

  final CollectionClient collection;
  final Map<String, Point> points = new ConcurrentHashMap<>();

  Model(CollectionClient collection) {
    this.collection = collection;
  }

  /** A new collection of scattered records, and one more that is its root pivot. */
  static Model around(TestCluster cluster, int records, Random random) {
    Model model = new Model(cluster.create(Space.SPACE_GEO, ROOT));
    model.put(List.of(Records.of(ROOT.getId(), 0, 0)));
    model.put(scatter("r", records, random));
    return model;
  }

  void put(List<Record> records) {
    collection.put(records);
    records.forEach(record -> points.put(record.getId(), record.getPoint()));
  }

  void delete(String id) {
    collection.delete(List.of(id));
    points.remove(id);
  }

  /** Records from (-80, -80) to (80, 80), with ids that start with a prefix. */
  static List<Record> scatter(String prefix, int count, Random random) {
    return IntStream.range(0, count)
        .mapToObj(
            i -> Records.of(prefix + i, random.nextDouble(-80, 80), random.nextDouble(-80, 80)))
        .toList();
  }

  Pivot root() {
    return collection.shardMap().getRoot().getSplit().getPivot();
  }

  List<Shard> shards() {
    return nodes(collection.shardMap().getRoot())
        .filter(MapNode::hasShard)
        .map(MapNode::getShard)
        .toList();
  }

  /** In preorder. */
  static Stream<MapNode> nodes(MapNode node) {
    Split split = node.getSplit();
    return node.hasShard()
        ? Stream.of(node)
        : Stream.concat(
            Stream.of(node),
            Stream.of(split.getNe(), split.getNw(), split.getSw(), split.getSe())
                .flatMap(Model::nodes));
  }

  void awaitSettled() {
    await()
        .atMost(Duration.ofMinutes(1))
        .ignoreExceptions()
        .until(() -> collection.shardMap().getSettled());
  }

  /** The shards and the id table both hold exactly the model's records. */
  void check() {
    assertThat(byId(collection.search(Shapes.everywhere()).toList())).isEqualTo(points);
    assertThat(collection.count(Shapes.everywhere()).getCount()).isEqualTo(points.size());
    assertThat(byId(collection.get(List.copyOf(points.keySet())))).isEqualTo(points);
  }

  /** Throws if an id comes twice. */
  static Map<String, Point> byId(List<Record> records) {
    return records.stream().collect(Collectors.toMap(Record::getId, Record::getPoint));
  }
}
