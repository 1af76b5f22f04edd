package io.quadshard.tests;

import static io.quadshard.tests.Browser.soon;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.data.Offset.offset;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpServer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.Records;
import io.quadshard.router.Router;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Point;
import io.quadshard.web.WebSettings;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.interactions.Actions;

/**
 * The console as a place to work in: finding, lists, zones, the keyboard, and what it says when
 * things change or fail.
 */
class ConsoleWorkTest {
  @AutoClose static Browser browser;
  @AutoClose static TestCluster cluster;
  private static Router router;

  @AutoClose private TestWebServer web;
  private CollectionClient fleet;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    browser = new Browser();
    cluster = new TestCluster(data, 1);
    router = cluster.startRouter();
  }

  /** Eight pixels to a degree: a van and a bike, and sixty records on one spot. */
  @BeforeEach
  void open() throws IOException {
    web = new TestWebServer(router);
    fleet = cluster.create();
    fleet.put(
        List.of(
            Records.of("van", 10, 10, Map.of("status", "it's free")),
            Records.of("bike", 14, 14, Map.of("status", "busy"))));
    fleet.put(IntStream.range(100, 160).mapToObj(i -> Records.of("p" + i, -20, 20)).toList());
    browser.open(web.url() + "#" + fleet.name() + "/3/0/0");
    browser.awaitText("#showing", "62 records in view");
  }

  @AfterEach
  void noScriptFailed(TestInfo test) throws IOException {
    browser.screenshot(test.getTestMethod().orElseThrow().getName());
    browser.driver.get("about:blank");
    assertThat(browser.errors()).allMatch(error -> error.contains("Failed to load resource"));
  }

  private void restartWeb() throws IOException {
    web = new TestWebServer(router, null, web.address.port());
  }

  @Test
  void aRecordIsFoundByIdAndKeptUpToDate() throws IOException {
    browser.tabTo("Id of a record");
    browser.type("van", Keys.ENTER);
    browser.awaitText("#answer", "it's free");
    assertThat(browser.view()).containsExactly(new double[] {3, 10, 10}, offset(0.2));
    fleet.put(Records.of("van", 11, 12));
    browser.awaitText("#answer", "11, 12");
    web.close();
    browser.awaitText("#answer", "Out of date");
    restartWeb();
    fleet.delete(List.of("van"));
    browser.awaitText("#answer", "has been deleted");
  }

  @Test
  void recordsOnOneSpotAreListedAndBackReturnsToTheList() {
    browser.hover(10, 10);
    browser.awaitText("#hover", "van");
    browser.hover(-20, 20);
    browser.awaitText("#hover", "and 59 more");
    browser.click(-20, 20);
    browser.press("All 60 records here");
    browser.press("More");
    browser.press("p159");
    browser.awaitText("#answer", "Record", "version");

    browser.driver.navigate().back();

    soon().untilAsserted(() -> assertThat(browser.texts("#answer td button")).hasSize(60));
    assertThat(browser.driver.switchTo().activeElement().getText()).isEqualTo("p159");
    browser.press("Back");
    browser.awaitText("#answer", "All 60 records here");
  }

  @Test
  void aFilteredQueryIsCopiedAsACommandThatGivesTheSameAnswer() throws IOException {
    browser.press("Box");
    browser.click(-30, -30);
    browser.drag(5, 5, 15, 15);
    browser.awaitText("#answer", "2 records in the box");
    browser.driver.findElement(By.id("filter")).sendKeys("status=it's free, !job", Keys.ENTER);
    browser.awaitText("#answer", "1 record in the box");
    browser.press("Copy as a command");
    browser.awaitText("#answer [role=status]", "opied");

    String[] words =
        Shell.run(
                new ProcessBuilder(
                    "sh", "-c", "printf '%s\\n' " + browser.value("#answer textarea")))
            .split("\n", -1);
    assertThat(words).containsSequence("quadshard", "search", fleet.name(), "--box");
    assertThat(
            Run.on(cluster.address(), "search", Arrays.copyOfRange(words, 2, words.length - 1))
                .succeeds())
        .contains("van")
        .doesNotContain("bike");

    browser.press("Watch this area");
    browser.awaitText("#fence", "filtered", "Live");
    fleet.delete(List.of("bike"));
    fleet.delete(List.of("van"));
    browser.awaitText("#fence", "0 entered, 1 left", "van");
  }

  @Test
  void aZoneIsDrawnNamedAndSavedByKeyboardAndEditedByMouse() {
    browser.tabTo("Polygon");
    browser.type(Keys.ENTER);
    assertThat(browser.texts("#keys")).isNotEmpty();
    browser.type(Keys.SPACE, Keys.ARROW_RIGHT);
    soon().until(() -> browser.view()[1] > 9.8);
    browser.type(Keys.SPACE, Keys.ARROW_DOWN);
    soon().until(() -> browser.view()[2] < -9.8);
    browser.type(Keys.SPACE, Keys.ENTER);
    browser.awaitText("#answer", "0 records in the polygon");
    browser.tabTo("Save as a zone");
    browser.type(Keys.ENTER, "van", Keys.ENTER);
    browser.awaitText("#editor", "already");
    browser.type("s", Keys.ENTER);
    browser.awaitText("#editor", "Saved “vans”");
    assertThat(ring())
        .extracting(corner -> Math.round(corner.getX()) + " " + Math.round(corner.getY()))
        .containsExactly("0 0", "10 0", "10 -10");

    fleet.put(
        List.of(Records.withoutPoint("vans", Map.of("fee", 3))), PutOptions.merging().keepPoint());
    browser.press("Inspect");
    browser.click(8, -3);
    browser.press("Edit the zone");
    browser.drag(10, -10, 20, -20);
    browser.drag(5, 0, 5, 5);
    browser.press("Save");
    browser.awaitText("#editor", "Saved");
    assertThat(ring())
        .hasSize(4)
        .last()
        .satisfies(corner -> assertThat(corner.getX()).isBetween(19.5, 20.5));
    assertThat(Records.fields(fleet.get("vans").orElseThrow())).containsEntry("fee", 3L);
  }

  private List<Point> ring() {
    return fleet.get("vans").orElseThrow().getShape().getPolygons(0).getRings(0).getPointsList();
  }

  @Test
  void aDoubleClickDeletesNothingAndAFailedDeleteWaitsToBeTriedAgain() throws IOException {
    browser.click(10, 10);
    browser.awaitText("#answer", "Delete");
    new Actions(browser.driver)
        .doubleClick(browser.driver.findElement(By.xpath("//button[.='Delete']")))
        .perform();
    browser.awaitText("#answer", "cannot be undone");
    web.close();
    browser.press("Delete for good");
    browser.awaitText("#answer", "may not be deleted");
    assertThat(browser.texts("#answer").get(0)).doesNotContain("keeps trying");
    restartWeb();
    assertThat(fleet.get("van")).isPresent();
    browser.press("Try again");
    browser.awaitText("#answer", "Deleted 1 record");
  }

  @Test
  void aWatchShowsWhenEventsHappenedAndSaysWhenItHasEnded() throws IOException {
    browser.press("Box");
    browser.drag(5, 5, 15, 15);
    browser.press("Watch this area");
    browser.awaitText("#fence", "Live");
    web.close();
    browser.awaitText("#fence", "Reconnecting");
    fleet.put(Records.of("late", 6, 6));
    Instant written = Instant.now();
    await().until(() -> Instant.now().isAfter(written.plusSeconds(3)));
    restartWeb();
    browser.awaitText("#fence", "late");
    DateTimeFormatter clock =
        DateTimeFormatter.ofPattern("HH:mm:ss").withZone(ZoneId.systemDefault());
    assertThat(browser.texts("#fence td").get(0))
        .isIn(clock.format(written), clock.format(written.minusSeconds(1)));

    // The collection keeps its name in the list, so the page stays on it.
    browser.driver.executeScript(
        "const real = fetch; fetch = (path, ...rest) => path.endsWith('ListCollections') ? new Promise(() => {}) : real(path, ...rest)");
    cluster.client().dropCollection(fleet.name());
    browser.awaitText("#fence", "Stopped watching");
  }

  @Test
  void eachTransferReplacesTheLastAndAnAnswerComesIntoSight() {
    fleet.rebalance();
    browser.awaitText("#transfer", "changed shard");
    String pivot = fleet.shardMap().getRoot().getSplit().getPivot().getId();
    fleet.deleteAndAwaitTransfers(List.of(pivot));
    browser.awaitText("#transfer", "old pivot" + pivot);

    browser.driver.executeScript(
        "const panel = document.querySelector('aside'); panel.style.height = '200px'; panel.scrollTop = 9999");
    browser.click(10, 10);
    browser.awaitText("#answer", "van");
    assertThat(
            ((Number)
                    browser.driver.executeScript(
                        "return document.querySelector('#answer h2').getBoundingClientRect().top"))
                .doubleValue())
        .isBetween(-1.0, 200.0);
  }

  @Test
  void theWorldIsWholeAndStreetsComeFromTheOperatorsServer() throws IOException {
    assertThat(Shell.fetch(web.url() + "console/countries.json"))
        .contains("\"Russia\"", "\"Fiji\"", "\"Antarctica\"");
    BufferedImage image = new BufferedImage(256, 256, BufferedImage.TYPE_INT_RGB);
    HttpServer tiles =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    tiles.createContext(
        "/",
        exchange -> {
          try (exchange) {
            // Only the tile from (0, 0) to (45, 41) is red.
            int[] pixels = new int[256 * 256];
            Arrays.fill(
                pixels,
                exchange.getRequestURI().getPath().equals("/3/4/3.png") ? 0xff0000 : 0xffffff);
            image.setRGB(0, 0, 256, 256, pixels, 0, 256);
            exchange.sendResponseHeaders(200, 0);
            ImageIO.write(image, "png", exchange.getResponseBody());
          }
        });
    tiles.start();
    try (TestWebServer streets =
        new TestWebServer(
            router,
            null,
            0,
            new WebSettings(
                Set.of(),
                Set.of(),
                "http://127.0.0.1:" + tiles.getAddress().getPort() + "/{z}/{x}/{y}.png",
                "<b>Streets</b>"))) {
      browser.open(streets.url() + "#" + fleet.name() + "/3/0/0");
      browser.awaitText(".leaflet-control-attribution", "<b>Streets</b>");
      soon()
          .untilAsserted(
              () ->
                  assertThat(List.of(browser.colour(43, 40), browser.colour(43, 42)))
                      .containsExactly(0xff0000, 0xffffff));
      browser.driver.get("about:blank");
    } finally {
      tiles.stop(0);
    }
  }
}
