package io.quadshard.tests;

import static io.quadshard.tests.Browser.soon;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cli.demo.Cities;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Geometries;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.chromium.ChromiumNetworkConditions;
import org.openqa.selenium.interactions.Actions;

/** Drives the console in a browser, and leaves a picture of each test in target/screenshots. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class ConsoleTest {
  private static final int LAST = Integer.MAX_VALUE;

  /** Eight pixels to a degree. */
  private static final String GRID = "#grid/3/0/0";

  @AutoClose static Browser browser;
  @AutoClose static TestCluster cluster;
  @AutoClose static TestWebServer web;
  private static Router router;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    Shell.require("chromium");
    Shell.require("chromedriver");
    cluster = new TestCluster(data, 2);
    router = cluster.startRouter();
    web = new TestWebServer(router);
    browser = new Browser();
    browser.requests();
  }

  @AfterEach
  void thePageHadNoErrorAndAskedNoOtherHost(TestInfo test) throws IOException {
    browser.screenshot(test.getTestMethod().orElseThrow().getName());
    browser.driver.get("about:blank");
    assertThat(browser.errors()).isEmpty();
    assertThat(browser.requests())
        .isNotEmpty()
        .allMatch(url -> url.matches("http://127\\.0\\.0\\.1:\\d+/.*|about:blank"));
  }

  /** A record at each odd multiple of two degrees, out to 30, and the root pivot at (0, 0). */
  private static List<Record> grid() {
    List<Record> records = new ArrayList<>();
    for (int x = -30; x <= 30; x += 4) {
      for (int y = -30; y <= 30; y += 4) {
        records.add(Records.of(x + "_" + y, x, y));
      }
    }
    if (cluster.client().listCollections().stream().noneMatch(c -> c.getName().equals("grid"))) {
      cluster
          .client()
          .createCollection(Collection.newBuilder().setName("grid").setManualBalance(true).build())
          .put(records);
    }
    return records;
  }

  private static void openGrid() {
    grid();
    browser.open(web.url() + GRID);
    browser.awaitText("#showing", "256 records in view");
    browser.awaitText("#totals", "256 records on the globe, in 4 shards");
  }

  private static void awaitAnswer(Predicate<Point> inside, int shards) {
    List<String> expected =
        grid().stream()
            .filter(record -> inside.test(record.getPoint()))
            .map(Record::getId)
            .toList();
    soon()
        .untilAsserted(
            () ->
                assertThat(browser.texts("#answer td button"))
                    .containsExactlyInAnyOrderElementsOf(expected));
    browser.awaitText("#answer", "Asked " + shards + " of 4 shards");
    assertThat(browser.texts("#shards tr.asked")).hasSize(shards);
  }

  private static void awaitOverlay(double x, double y, Predicate<int[]> colour) {
    soon().until(() -> browser.overlay(x, y), colour);
  }

  @Test
  @Order(1)
  void anEmptyStoreSaysWhatToDoAndFillsByItself() {
    browser.open(web.url());
    browser.awaitText("#notice", "There is no collection yet", "quadshard import");
    CollectionClient first = cluster.client().createCollection("first");
    browser.awaitText("#notice", "“first” has no records", "quadshard import first FILE");
    first.put(List.of(Records.of("a", 100, 10), Records.of("b", 102, 12)));
    soon()
        .untilAsserted(
            () -> assertThat(browser.view()).containsSubsequence(new double[] {101, 11}));
    browser.awaitText("#showing", "2 records in view");
    assertThat(browser.texts("#notice")).isEmpty();
    browser.open(web.url() + "#frist");
    browser.awaitText("#notice", "There is no collection “frist”", "Choose one from the list");
  }

  @Test
  void eachShapeShowsItsAnswerAndLightsTheShardsThatItAsked() {
    openGrid();
    browser.press("Box");
    browser.drag(4, 4, 12, 20);
    awaitAnswer(p -> p.getX() > 4 && p.getX() < 12 && p.getY() > 4 && p.getY() < 20, 1);
    awaitOverlay(36, 4, amber -> amber[3] > 0 && amber[0] > amber[2]);
    assertThat(browser.overlay(-36, 4)[3]).isZero();

    browser.press("Circle");
    browser.drag(0, 12, 0, 17);
    awaitAnswer(p -> Math.hypot(p.getX(), p.getY() - 12) < 5, 2);

    browser.press("Polygon");
    browser.click(20, 20);
    new Actions(browser.driver).sendKeys(Keys.ESCAPE).perform();
    browser.click(-8, -8);
    browser.click(18, -8);
    browser.click(-8, 18);
    browser.click(-8, -8);
    awaitAnswer(p -> p.getX() > -8 && p.getY() > -8 && p.getX() + p.getY() < 10, 4);

    browser.press("Clear");
    awaitOverlay(36, 4, none -> none[3] == 0);
    assertThat(browser.texts("#answer, #shards tr.asked")).isEmpty();
  }

  @Test
  void shapesAreDrawnInspectedFilteredAndCountedIn() {
    grid();
    cluster
        .client()
        .createCollection("city:zones")
        .put(
            List.of(
                Records.of(
                    "ring",
                    Geometries.polygon(
                        Shapes.ring(4, 4, 28, 4, 28, 28, 4, 28),
                        Shapes.ring(12, 12, 20, 12, 20, 20, 12, 20)),
                    Map.of("fee", 3)),
                Records.of("disc", Geometries.circle(-20, 20, 500_000), Map.of("fee", 5))));
    browser.open(web.url() + "#city:zones/3/0/0");
    awaitOverlay(7, 7, blue -> blue[3] > 0 && blue[2] > blue[0]);
    awaitOverlay(-22, 22, blue -> blue[3] > 0 && blue[2] > blue[0]);
    assertThat(browser.overlay(14, 14)[3]).as("the hole").isZero();

    browser.click(7, 7);
    browser.awaitText("#answer", "ring", "anchor", "4, 4, 28, 28");
    browser.driver.findElement(By.xpath("//section//option[.='grid']")).click();
    browser.press("Count in each zone");
    soon()
        .untilAsserted(
            () -> assertThat(browser.texts("#answer tbody tr")).containsExactly("ring32", "disc4"));

    browser.driver.findElement(By.id("filter")).sendKeys("fee=4|5, !closed", Keys.ENTER);
    browser.awaitText("#showing", "1 record in view");
    awaitOverlay(7, 7, none -> none[3] == 0);
  }

  @Test
  void aCorridorIsDrawnAndALongAnswerComesInPages() {
    openGrid();
    browser.press("Corridor");
    browser.click(5, 10);
    browser.click(19, 10);
    browser.click(19, 10);
    awaitAnswer(p -> p.getY() == 10 && p.getX() > 5 && p.getX() < 19, 2);

    browser.press("Box");
    browser.drag(1, 1, 31, 31);
    soon().untilAsserted(() -> assertThat(browser.texts("#answer td button")).hasSize(50));
    browser.press("More");
    awaitAnswer(p -> p.getX() > 0 && p.getY() > 0, 1);
  }

  @Test
  void aClickFindsTheNearest() {
    openGrid();
    browser.press("Nearest");
    browser.click(-21, -17.5);
    soon()
        .untilAsserted(
            () ->
                assertThat(browser.texts("#answer td button"))
                    .hasSize(10)
                    .startsWith("-22_-18", "-18_-18", "-22_-14"));
    browser.awaitText("#answer", " km", "Asked 1 of 4");
    browser.press("-22_-18");
    browser.awaitText("#answer", "Record", "-22, -18", "version");
    browser.press("(0, 0)");
    browser.awaitText("#answer", "No record is at the pivot", "Rebalance");
  }

  @Test
  void aSlowAnswerIsSaidToBeOnItsWayAndTheMapPansMeanwhile() {
    openGrid();
    ChromiumNetworkConditions slow = new ChromiumNetworkConditions();
    slow.setLatency(Duration.ofSeconds(4));
    browser.driver.setNetworkConditions(slow);
    try {
      browser.click(10, 10);
      browser.awaitText("#answer", "Asking…");
      browser.drag(20, 20, 0, 20);
      soon().until(() -> browser.view()[1] > 15);
    } finally {
      browser.driver.deleteNetworkConditions();
    }
    browser.awaitText("#answer", "10_10");
  }

  @Test
  void zoomingInTurnsDensityIntoRecords() throws IOException {
    // The balancer would otherwise race the page to the transfer that Rebalance should show.
    cluster
        .client()
        .createCollection(Collection.newBuilder().setName("cities").setManualBalance(true).build())
        .put(Cities.records());
    browser.open(web.url() + "#cities");
    browser.awaitText("#showing", "24,323 records in view, as density");
    awaitOverlay(2.35, 48.85, blue -> blue[3] == 255 && blue[2] > blue[0]);
    browser.screenshot("density");
    for (int i = 0; i < 3; i++) {
      browser.driver.findElement(By.className("leaflet-control-zoom-in")).click();
    }
    soon()
        .untilAsserted(
            () -> assertThat(browser.texts("#showing").get(0)).endsWith("records in view"));
    browser.press("Fit");
    browser.awaitText("#showing", "24,323 records");
    browser.press("Rebalance");
    browser.awaitText("#transfer", "changed shard");
  }

  @Test
  void aPlaneIsFittedWhateverItsUnits() {
    openGrid();
    cluster
        .client()
        .createCollection(
            Collection.newBuilder()
                .setName("plane")
                .setSpace(io.quadshard.v1.Space.SPACE_PLANE)
                .build())
        .put(
            IntStream.range(0, 900)
                .mapToObj(i -> Records.of("p" + i, 5e6 + 1000 * (i % 30), -2e7 + 1000 * (i / 30)))
                .toList());
    soon()
        .untilAsserted(
            () -> browser.driver.findElement(By.cssSelector("option[value=plane]")).click());
    browser.awaitText("#showing", "900 records in view");
    assertThat(browser.view()[0]).isBetween(-7.0, -4.0);
    assertThat(browser.texts(".leaflet-control-attribution")).containsExactly("Leaflet");
    browser.press("Circle");
    browser.drag(5.01e6, -1.999e7, 5.0112e6, -1.999e7);
    browser.awaitText("#answer", "5 records in the circle");
  }

  @Test
  void deletingAPivotShowsTheStripsAndWhatMoved() {
    CollectionClient few =
        cluster.create(
            Collection.newBuilder().setManualBalance(true),
            Pivot.newBuilder().setId("old").setPoint(Records.point(0, 0)).build());
    few.put(
        List.of(
            Records.of("old", 0, 0),
            Records.of("heir", 4, 4),
            Records.of("low", 2, -20),
            Records.of("left", -20, 2),
            Records.of("stays", -25, -25)));
    browser.open(web.url() + "#" + few.name() + "/3/0/0");
    browser.awaitText("#totals", "5 records");
    browser.click(0, 0);
    browser.press("Delete this pivot");
    browser.press("Keep it");
    browser.press("Delete this pivot");
    assertThat(few.get("old")).isPresent();
    browser.press("Delete for good");
    browser.awaitText("#transfer", "2 records changed shard", "heir");
    soon()
        .untilAsserted(
            () ->
                assertThat(browser.texts(".moved tbody tr"))
                    .containsExactlyInAnyOrder("lowSESW", "leftNWSW"));
    Predicate<int[]> purple =
        overlay -> overlay[3] > 0 && overlay[0] > overlay[1] && overlay[2] > overlay[0];
    awaitOverlay(2, 30, purple);
    awaitOverlay(30, 2, purple);
    assertThat(browser.overlay(10, 10)[3]).isZero();
    browser.press("Zoom to the pivots");
    assertThat(browser.view()).endsWith(2, 2);
  }

  @Test
  void fenceEventsComeLiveAndUsersTextStaysText() {
    String markup = "<img src=x onerror=console.error(1)>";
    CollectionClient fleet = cluster.create();
    fleet.put(Records.of(markup, -20, -20, Map.of("<b>name", "<script>alert(1)</script>")));
    browser.open(web.url() + "#" + fleet.name() + "/3/0/0");
    browser.awaitText("#totals", "1 record");
    browser.click(-20, -20);
    browser.awaitText("#answer", markup, "<b>name", "<script>alert(1)</script>");

    browser.press("Box");
    browser.drag(5, 5, 15, 15);
    browser.press("Watch this area");
    browser.awaitText("#fence", "Live: 0 entered");
    for (int at : List.of(10, 11, 20)) {
      fleet.put(Records.of(markup, at, at));
    }
    browser.awaitText(
        "#fence", "1 entered, 1 left, 1 moved within", "enter" + markup, "exit" + markup);
    assertThat(browser.texts("aside section :is(img, b, script)")).isEmpty();
    browser.press("Stop");
    assertThat(browser.texts("#fence")).isEmpty();
  }

  @Test
  void aHookShowsItsBacklogAndItsLastError() throws IOException {
    try (Receiver receiver = new Receiver();
        HookFixture fixture = new HookFixture(cluster)) {
      receiver.answer = post -> 503;
      fixture.set(fixture.overDepot().setUrl(receiver.url() + "?key=hidden"));
      fixture.move("van", 0);
      browser.open(web.url() + "#" + fixture.fleet.name());
      browser.awaitText("#hooks", fixture.name + " is failing", "the receiver answered 503");
      assertThat(browser.texts("#hooks td").get(2)).isEqualTo("1");
      assertThat(browser.texts("#hooks").get(0)).doesNotContain("hidden");

      receiver.answer = post -> 200;
      browser.awaitText("#hooks", fixture.name + " last failed at");
      fixture.hooks.delete(fixture.name);
    }
  }

  @Test
  void aTokenIsAskedForAndItsRoleBoundsWhatIsOffered() throws IOException {
    grid();
    try (TestWebServer guarded =
        new TestWebServer(
            cluster.startRouter(
                ClientPort.Policy.standard(), Tokens.parse("read 0123456789abcdef", "tokens")))) {
      browser.open(guarded.url() + GRID);
      browser.awaitText("#notice", "This router needs a token");
      browser
          .driver
          .findElement(By.cssSelector("#notice input"))
          .sendKeys("0123456789", Keys.ENTER);
      browser.awaitText("#notice", "That token is not known");
      browser.driver.findElement(By.cssSelector("#notice input")).sendKeys("abcdef", Keys.ENTER);
      browser.awaitText("#showing", "256 records");
      browser.awaitText("#nodes", "admin role");
      browser.click(10, 10);
      browser.awaitText("#answer", "10_10", "needs a token with the write role");
      browser.driver.get("about:blank");
    }
  }

  @Test
  @Order(LAST)
  void aLostRouterOrNodeIsShownWithWhatToDo() throws IOException {
    openGrid();
    browser.awaitText("#nodes", "n1", "n2");
    web.close();
    browser.awaitText("#notice", "The store cannot be reached", "Check that quadshard is running");
    web = new TestWebServer(router, null, web.address.port());
    soon().untilAsserted(() -> assertThat(browser.texts("#notice")).isEmpty());

    assertThat(browser.texts("#nodes span")).containsExactly("up", "up");
    cluster.stop("n2");
    soon()
        .untilAsserted(
            () -> assertThat(browser.texts("#nodes span")).containsExactly("up", "down"));
    browser.awaitText("#nodes", "Start the nodes that are down");
    browser.screenshot("nodeDown");
    browser.driver.get("about:blank");
    // The browser itself logs each request that fails.
    assertThat(browser.errors())
        .isNotEmpty()
        .allMatch(error -> error.contains("Failed to load resource"));
  }
}
