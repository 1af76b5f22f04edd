package io.quadshard.cli.demo;

import static java.util.Objects.requireNonNull;

import io.quadshard.cli.print.TablePrinter;
import io.quadshard.cli.print.Text;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.client.Shapes;
import io.quadshard.v1.Collection;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Transfer;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The demo's script: five steps that load, rebalance, query, delete a pivot, and check the answers.
 */
final class Tour {
  static final String COLLECTION = "cities";

  private static final Point CHICAGO = Records.point(-87.65005, 41.85003);
  private static final Point PARIS = Records.point(2.3488, 48.85341);
  private static final double SEATTLE_LATITUDE = 47.60621;
  private static final double METRES_IN_300_MILES = 300 * 1609.344;
  private static final int NEIGHBORS = 5;

  /** Finkel and Bentley's example of a region search. */
  private static final Region NEAR_CHICAGO_OR_NORTH_OF_SEATTLE =
      Shapes.anyOf(
          Shapes.circle(CHICAGO.getX(), CHICAGO.getY(), METRES_IN_300_MILES),
          Shapes.outside(Shapes.box(-180, -90, 180, SEATTLE_LATITUDE)));

  private final PrintWriter out;
  private final TablePrinter printer;
  private final CollectionClient cities;

  /** The file's rows, kept apart from the store, for the scan. */
  private final Map<String, Record> expected = new HashMap<>();

  Tour(QuadshardClient client, PrintWriter out) {
    this.out = out;
    this.printer = new TablePrinter(out);
    // Left to itself, it would be balanced before the tour could show how.
    this.cities =
        client.createCollection(
            Collection.newBuilder().setName(COLLECTION).setManualBalance(true).build());
  }

  void run() throws IOException {
    load();
    rebalance();
    query();
    deleteThePivot();
    compareWithAScan();
    out.flush();
  }

  private void load() throws IOException {
    step("1. Load the cities of 15,000 people or more (GeoNames, geonames.org, CC BY 4.0)");
    List<Record> records = Cities.records();
    records.forEach(city -> expected.put(city.getId(), city));
    out.println("Stored " + Text.count(cities.put(records).size(), "record") + ".");
  }

  private void rebalance() {
    step("2. Rebalance");
    cities.rebalance();
    GetShardMapResponse map = cities.shardMap();
    out.println("The quadrants now meet at " + name(map.getRoot().getSplit().getPivot()) + ".");
    printer.shardMap(map);
  }

  private void query() {
    step("3. Within 300 miles of Chicago, or north of Seattle");
    try (SearchResults results = cities.search(NEAR_CHICAGO_OR_NORTH_OF_SEATTLE)) {
      List<Record> found = results.toList();
      out.println(Text.count(found.size(), "record") + "; " + Text.asked(results.stats()));
      out.println(
          "The largest: "
              + found.stream()
                  .sorted(
                      Comparator.comparingLong(
                          city -> -city.getFieldsOrThrow("population").getInteger()))
                  .limit(6)
                  .map(city -> city.getFieldsOrThrow("name").getText())
                  .collect(Collectors.joining(", ")));
    }
    step("   The " + NEIGHBORS + " nearest to the centre of Paris, in metres");
    printer.neighbors(nearest());
  }

  private NearestResponse nearest() {
    return cities.nearest(
        PARIS.getX(), PARIS.getY(), Query.in(Shapes.everywhere()).limit(NEIGHBORS));
  }

  private void deleteThePivot() throws IOException {
    Pivot pivot = cities.shardMap().getRoot().getSplit().getPivot();
    step("4. Delete " + name(pivot) + ", the root pivot");
    DeleteResponse response = cities.deleteAndAwaitTransfers(List.of(pivot.getId()));
    expected.remove(pivot.getId());
    if (response.getTransfersCount() != 1) {
      throw new IOException("expected one transfer, and got " + response.getTransfersCount());
    }
    Transfer transfer = response.getTransfers(0);
    out.println("The new pivot is " + name(transfer.getNewPivot()) + ".");
    out.println(Text.moved(transfer) + ".");
    printer.shardMap(cities.shardMap());
  }

  private void compareWithAScan() throws IOException {
    step("5. Compare with a brute-force scan of the file");
    List<String> inRegion =
        sortedIds(
            expected.values().stream()
                .filter(
                    city ->
                        metres(CHICAGO, city) <= METRES_IN_300_MILES
                            || city.getPoint().getY() > SEATTLE_LATITUDE));
    same(
        "Chicago or north of Seattle",
        sortedIds(cities.search(NEAR_CHICAGO_OR_NORTH_OF_SEATTLE).toList().stream()),
        inRegion);
    same(
        "Nearest to Paris",
        nearest().getNeighborsList().stream().map(near -> near.getRecord().getId()).toList(),
        expected.values().stream()
            .sorted(
                Comparator.<Record>comparingDouble(city -> metres(PARIS, city))
                    .thenComparing(Record::getId))
            .limit(NEIGHBORS)
            .map(Record::getId)
            .toList());
    same(
        "The whole world",
        sortedIds(cities.search(Shapes.everywhere()).toList().stream()),
        sortedIds(expected.values().stream()));
  }

  private void same(String query, List<String> answer, List<String> scan) throws IOException {
    if (!answer.equals(scan)) {
      throw new IOException(
          query
              + ": the store's "
              + Text.count(answer.size(), "record")
              + " differ from the scan's "
              + scan.size());
    }
    out.println(query + ": the same " + Text.count(scan.size(), "record") + ".");
  }

  private static List<String> sortedIds(Stream<Record> records) {
    return records.map(Record::getId).sorted().toList();
  }

  /** The spherical law of cosines, so that the scan shares no formula with the store. */
  private static double metres(Point from, Record city) {
    double lat1 = Math.toRadians(from.getY());
    double lat2 = Math.toRadians(city.getPoint().getY());
    double gap = Math.toRadians(city.getPoint().getX() - from.getX());
    double cosine =
        Math.sin(lat1) * Math.sin(lat2) + Math.cos(lat1) * Math.cos(lat2) * Math.cos(gap);
    return 6_371_008.8 * Math.acos(Math.max(-1, Math.min(1, cosine)));
  }

  private String name(Pivot pivot) {
    Record city = requireNonNull(expected.get(pivot.getId()), "the pivot is not a city");
    return city.getFieldsOrThrow("name").getText()
        + ", "
        + city.getFieldsOrThrow("country").getText();
  }

  private void step(String title) {
    out.println();
    out.println(title);
    out.flush();
  }
}
