package io.quadshard.bench.peers;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Records;
import io.quadshard.core.geometry.Space;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ScanCheckTest {
  private final Fleet fleet =
      new Fleet(
          List.of(Records.point(2, 48), Records.point(180, -17)), 500, new SplittableRandom(1));

  /** Answers by a scan, with the faults that it is given. */
  private final class Scanner implements Store, Store.Session {
    double stretch = 1;
    double shift;
    int skipped;
    int miscount;

    private Stream<Integer> byDistance(double x, double y, double metres) {
      ToDoubleFunction<Integer> distance =
          i -> Space.GEO.distanceFrom(x, y).distanceTo(fleet.x(i), fleet.y(i));
      return IntStream.range(0, fleet.size())
          .boxed()
          .filter(i -> distance.applyAsDouble(i) <= metres)
          .sorted(Comparator.comparingDouble(distance));
    }

    @Override
    public void nearest(double x, double y, int records, Sink sink) {
      byDistance(x, y, Double.POSITIVE_INFINITY)
          .skip(skipped)
          .limit(records)
          .forEach(i -> sink.take(Fleet.id(i), fleet.x(i), fleet.y(i)));
    }

    @Override
    public void search(double x, double y, double metres, Sink sink) {
      byDistance(x, y, stretch * metres)
          .forEach(i -> sink.take(Fleet.id(i), fleet.x(i), fleet.y(i) + shift));
    }

    @Override
    public long count(double x, double y, double metres) {
      return miscount + byDistance(x, y, metres).count();
    }

    @Override
    public void put(Fleet moved, int[] records) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Session connect() {
      return this;
    }

    @Override
    public void close() {}
  }

  @Test
  void aRightStorePassesAndEachKindOfFaultIsCaught() {
    ScanCheck.exact(fleet).check(new Scanner());
    assertCaught("a circle lacks", store -> store.stretch = 0.9);
    assertCaught("a circle has", store -> store.stretch = 1.1);
    assertCaught("in the wrong place", store -> store.shift = 1e-4);
    assertCaught("nearest", store -> store.skipped = 1);
    assertCaught("a count is", store -> store.miscount = 1);
  }

  private void assertCaught(String words, Consumer<Scanner> fault) {
    Scanner store = new Scanner();
    fault.accept(store);
    assertThatThrownBy(() -> ScanCheck.near(fleet).check(store)).hasMessageContaining(words);
  }
}
