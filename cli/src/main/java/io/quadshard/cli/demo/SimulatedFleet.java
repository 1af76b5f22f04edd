package io.quadshard.cli.demo;

import io.quadshard.cli.print.Text;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Made-up vans that drive in straight lines between nearby cities, far faster than real ones. */
final class SimulatedFleet {
  private static final String COLLECTION = "simulated-fleet";
  private static final int VANS = 2_000;
  static final String DESCRIPTION =
      "'" + COLLECTION + "': " + Text.count(VANS, "simulated van") + " that move each second";

  private static final Region EUROPE = Shapes.box(-10, 36, 30, 60);
  private static final Point MIDDLE = Records.point(8, 49);
  private static final double DEGREES_A_STEP = 0.05;
  private static final double DEGREES_A_TRIP = 1.5;

  private final Random random = new Random(1);
  private final CollectionClient fleet;
  private final List<Point> stops;
  private final Point[] points = new Point[VANS];
  private final Point[] goals = new Point[VANS];

  /** Stores the vans at their first stops. */
  SimulatedFleet(QuadshardClient client) {
    stops =
        client.collection(Tour.COLLECTION).search(EUROPE).toList().stream()
            .map(Record::getPoint)
            .toList();
    Arrays.setAll(points, van -> anyStop());
    Arrays.setAll(goals, van -> points[van]);
    fleet =
        client.createCollection(
            Collection.newBuilder().setName(COLLECTION).setManualBalance(true).build(),
            Pivot.newBuilder().setPoint(MIDDLE).build());
    step();
  }

  /** Goes on until the thread is interrupted. */
  void drive() throws InterruptedException {
    while (true) {
      Thread.sleep(1_000);
      try {
        step();
      } catch (QuadshardException e) {
        // The user may have killed a node or dropped the collection; the rest goes on serving.
      }
    }
  }

  private void step() {
    List<Record> vans = new ArrayList<>();
    for (int van = 0; van < VANS; van++) {
      Point at = points[van];
      Point goal = goals[van];
      double share = Math.min(1, DEGREES_A_STEP / degrees(at, goal));
      points[van] =
          Records.point(
              at.getX() + share * (goal.getX() - at.getX()),
              at.getY() + share * (goal.getY() - at.getY()));
      if (share == 1) {
        do {
          goals[van] = anyStop();
        } while (degrees(goal, goals[van]) > DEGREES_A_TRIP);
      }
      vans.add(
          Records.of(
              "sim-van-" + van,
              points[van].getX(),
              points[van].getY(),
              Map.of("simulated", true, "seats", 2 + van % 7)));
    }
    fleet.put(vans);
  }

  private Point anyStop() {
    return stops.get(random.nextInt(stops.size()));
  }

  private static double degrees(Point from, Point to) {
    return Math.hypot(to.getX() - from.getX(), to.getY() - from.getY());
  }
}
