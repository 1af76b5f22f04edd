package io.quadshard.core.map;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Cell;
import io.quadshard.core.region.Region;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReachTest {
  private record Part(double x, double y, Cell box) {}

  @ParameterizedTest
  @ValueSource(doubles = {Double.MIN_VALUE, 1e-9, 1, 1e140})
  void itStaysSmallAndNeverLosesAShapeHoweverItIsJoined(double unit) {
    Random random = new Random(1);
    List<Part> parts = new ArrayList<>();
    Reach reach = Reach.NONE;
    for (int batch = 0; batch < 100; batch++) {
      Reach added = Reach.NONE;
      for (int i = random.nextInt(40); i >= 0; i--) {
        double x = unit * random.nextInt(-100, 100);
        double y = unit * random.nextDouble(-100, 100);
        double size = unit * Math.pow(4, random.nextInt(-3, 4));
        Part part =
            new Part(
                x,
                y,
                new Cell(
                    x - size * random.nextInt(2),
                    y - size * random.nextDouble(),
                    x + size * random.nextInt(2),
                    y));
        parts.add(part);
        added = added.with(x, y, part.box);
      }
      Reach before = reach;
      reach = reach.with(added);
      assertThat(reach.covers(added) && reach.covers(before)).isTrue();
    }
    assertThat(reach.classes()).allMatch(own -> own.spans().size() <= 16);
    for (Part part : parts) {
      Reach near =
          reach.near(
              Region.box(part.box.west(), part.box.south(), part.box.west(), part.box.south()));
      assertThat(near.from(new Cell(part.x, part.y, part.x, part.y)))
          .anyMatch(cell -> cell.contains(part.box));
    }
  }

  @Test
  void anchorsThatAreAllButZeroFallTogether() {
    Reach reach = Reach.NONE;
    for (int i = 1; i < 40; i++) {
      reach =
          reach.with(
              -i * Double.MIN_VALUE, (i - 40) * Double.MIN_VALUE, new Cell(-1e4, -1e4, 1e4, 1e4));
    }
    assertThat(reach.classes()).singleElement().matches(own -> own.spans().size() == 1);
  }

  @Test
  void aFewLargeShapesReachNoFartherThanTheyExtend() {
    Reach reach =
        Reach.NONE
            .with(10, 10, new Cell(-50, 5, 20, 20))
            .with(-100, -40, new Cell(-120, -80, -40, -30));
    assertThat(reach.from(new Cell(0, 0, 180, 90)))
        .singleElement()
        .matches(cell -> new Cell(-51, 4, 21, 21).contains(cell));
    assertThat(reach.from(new Cell(0, -90, 180, 0))).isEmpty();
  }
}
