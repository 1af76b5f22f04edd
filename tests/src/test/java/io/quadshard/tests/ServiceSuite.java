package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.core.geometry.Key;
import io.quadshard.core.suite.BruteForceSuite;
import io.quadshard.core.suite.Shape;
import io.quadshard.v1.Collection;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.IndexKind;
import io.quadshard.v1.Region;
import io.quadshard.v1.Ring;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** The brute-force suite through the client, gRPC, a router and nodes. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ServiceSuite extends BruteForceSuite {
  private TestCluster cluster;

  abstract int nodes();

  /** Zero for the default, which the suite never reaches. */
  abstract int maxShardRecords();

  IndexKind index() {
    return IndexKind.INDEX_KIND_POINT_QUADTREE;
  }

  @BeforeAll
  void start(@TempDir Path folder) throws IOException {
    cluster = new TestCluster(folder, nodes());
  }

  @AfterAll
  void stop() throws Exception {
    cluster.close();
  }

  @Override
  protected int steps() {
    return 40;
  }

  @Override
  protected Store newStore(io.quadshard.core.geometry.Space space) {
    return new Served(
        cluster.create(
            Collection.newBuilder()
                .setSpace(io.quadshard.v1.Space.valueOf("SPACE_" + space.name()))
                .setIndex(index())
                .setManualBalance(true)
                .setMaxShardRecords(maxShardRecords())));
  }

  private final class Served implements Store {
    private final CollectionClient collection;
    private boolean rebalanced;

    Served(CollectionClient collection) {
      this.collection = collection;
    }

    @Override
    public void put(List<Key> keys) {
      collection.put(keys.stream().map(key -> Records.of(id(key), key.x(), key.y())).toList());
      if (!rebalanced) {
        // From here on the root pivot is a record, which the suite often deletes.
        assertThat(collection.rebalance()).hasSize(1);
        rebalanced = true;
      }
    }

    @Override
    public void delete(String id) {
      collection.deleteAndAwaitTransfers(List.of(id));
    }

    @Override
    public Optional<String> rootId() {
      return Optional.of(collection.shardMap().getRoot().getSplit().getPivot().getId());
    }

    @Override
    public List<Key> search(Shape shape) {
      return collection.search(region(shape)).toList().stream()
          .map(record -> Key.of(record.getPoint().getX(), record.getPoint().getY(), record.getId()))
          .toList();
    }

    @Override
    public long count(Shape shape) {
      return collection.count(region(shape)).getCount();
    }

    @Override
    public Map<List<Integer>, Long> density(Shape shape, double cellSize) {
      return collection.density(region(shape), cellSize).getCellsList().stream()
          .collect(
              Collectors.toMap(
                  cell -> List.of(cell.getColumn(), cell.getRow()), GridCell::getCount));
    }

    @Override
    public List<Near> nearest(double x, double y, int limit, Shape shape) {
      return collection
          .nearest(x, y, Query.in(region(shape)).limit(limit))
          .getNeighborsList()
          .stream()
          .map(near -> new Near(near.getRecord().getId(), near.getDistance()))
          .toList();
    }

    @Override
    public void checkInvariants() {
      cluster.checkInvariants();
    }
  }

  private static io.quadshard.v1.Region region(Shape shape) {
    if (shape instanceof Shape.Box box) {
      return Shapes.box(box.west(), box.south(), box.east(), box.north());
    } else if (shape instanceof Shape.Circle circle) {
      return Shapes.circle(circle.x(), circle.y(), circle.radius());
    } else if (shape instanceof Shape.Polygon polygon) {
      return Shapes.polygon(
          Shapes.ring(polygon.rings().get(0)),
          polygon.rings().stream().skip(1).map(Shapes::ring).toArray(Ring[]::new));
    } else if (shape instanceof Shape.AnyOf any) {
      return Shapes.anyOf(regions(any.parts()));
    } else if (shape instanceof Shape.AllOf all) {
      return Shapes.allOf(regions(all.parts()));
    }
    return Shapes.outside(region(((Shape.Outside) shape).inner()));
  }

  private static Region[] regions(List<Shape> shapes) {
    return shapes.stream().map(ServiceSuite::region).toArray(Region[]::new);
  }
}
