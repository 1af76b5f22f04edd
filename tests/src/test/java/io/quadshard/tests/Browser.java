package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.logging.Level;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.awaitility.core.ConditionFactory;
import org.openqa.selenium.By;
import org.openqa.selenium.Dimension;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;

/** Chromium, headless, which keeps a log of the page's errors and requests. */
final class Browser implements AutoCloseable {
  final ChromeDriver driver;

  Browser() {
    LoggingPreferences logs = new LoggingPreferences();
    logs.enable(LogType.BROWSER, Level.WARNING);
    logs.enable(LogType.PERFORMANCE, Level.ALL);
    ChromeOptions options = new ChromeOptions();
    options.setBinary(Shell.require("chromium").toFile());
    options.setCapability(ChromeOptions.LOGGING_PREFS, logs);
    options.addArguments(
        "--headless",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--no-proxy-server",
        "--window-size=1400,1000",
        // The browser's own calls home go nowhere. Those of the page are in the log all the same.
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--disable-component-update");
    if (System.getProperty("user.name").equals("root")) {
      // Chromium does not start as root otherwise.
      options.addArguments("--no-sandbox");
    }
    // With the driver named, Selenium downloads nothing.
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(Shell.require("chromedriver").toFile())
                .build(),
            options);
  }

  /** Loads the page afresh. */
  void open(String url) {
    driver.get("about:blank");
    driver.get(url);
  }

  static ConditionFactory soon() {
    return await()
        .atMost(Duration.ofSeconds(30))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(50))
        .ignoreExceptions();
  }

  List<String> texts(String selector) {
    List<?> texts =
        (List<?>)
            driver.executeScript(
                "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility()).map(e => e.textContent)",
                selector);
    return texts.stream().map(String::valueOf).toList();
  }

  void awaitText(String selector, String... parts) {
    soon().untilAsserted(() -> assertThat(String.join("\n", texts(selector))).contains(parts));
  }

  void press(String label) {
    soon().untilAsserted(() -> driver.findElement(By.xpath("//button[.='" + label + "']")).click());
  }

  /** The zoom and the centre, as the address has them. */
  double[] view() {
    return Stream.of(URI.create(driver.getCurrentUrl()).getFragment().split("/", -1))
        .skip(1)
        .mapToDouble(Double::parseDouble)
        .toArray();
  }

  /** Pixels from the middle of the map. */
  private Dimension offset(double x, double y) {
    double[] view = view();
    double scale = Math.pow(2, view[0]);
    return new Dimension(
        (int) Math.round((x - view[1]) * scale), (int) Math.round((view[2] - y) * scale));
  }

  private Actions moveTo(Actions actions, double x, double y) {
    Dimension offset = offset(x, y);
    return actions.moveToElement(driver.findElement(By.id("map")), offset.width, offset.height);
  }

  void click(double x, double y) {
    moveTo(new Actions(driver, Duration.ZERO), x, y).click().perform();
  }

  void drag(double x, double y, double toX, double toY) {
    moveTo(moveTo(new Actions(driver, Duration.ZERO), x, y).clickAndHold(), toX, toY)
        .release()
        .perform();
  }

  void hover(double x, double y) {
    moveTo(new Actions(driver, Duration.ZERO), x, y).perform();
  }

  /** Types at whatever has the focus. */
  void type(CharSequence... keys) {
    new Actions(driver).sendKeys(keys).perform();
  }

  /** Presses Tab until the focus is on what has this text or label, and checks that it shows. */
  void tabTo(String label) {
    soon()
        .untilAsserted(
            () -> {
              Object at = null;
              for (int i = 0; i < 100 && !label.equals(at); i++) {
                type(Keys.TAB);
                at =
                    driver.executeScript(
                        "return document.activeElement.ariaLabel ?? document.activeElement.textContent");
              }
              assertThat(at).isEqualTo(label);
            });
    assertThat(driver.switchTo().activeElement().getCssValue("outline-style")).isNotEqualTo("none");
  }

  String value(String selector) {
    return driver.findElement(By.cssSelector(selector)).getDomProperty("value");
  }

  /** What the console has painted over the map at a place: red, green, blue and opacity. */
  int[] overlay(double x, double y) {
    Dimension offset = offset(x, y);
    List<?> pixel =
        (List<?>)
            driver.executeScript(
                """
                const overlay = document.getElementById('overlay');
                const copy = new OffscreenCanvas(1, 1).getContext('2d');
                copy.drawImage(overlay, -Math.round(overlay.width / 2 + arguments[0]), -Math.round(overlay.height / 2 + arguments[1]));
                return [...copy.getImageData(0, 0, 1, 1).data];
                """,
                offset.width,
                offset.height);
    return pixel.stream().mapToInt(part -> ((Number) part).intValue()).toArray();
  }

  /** What the screen shows at a place, as 0xRRGGBB. */
  int colour(double x, double y) throws IOException {
    Dimension offset = offset(x, y);
    BufferedImage map =
        ImageIO.read(
            new ByteArrayInputStream(
                driver.findElement(By.id("map")).getScreenshotAs(OutputType.BYTES)));
    return map.getRGB(map.getWidth() / 2 + offset.width, map.getHeight() / 2 + offset.height)
        & 0xffffff;
  }

  /** Those since it was last asked. */
  List<String> errors() {
    return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
        .map(LogEntry::getMessage)
        .toList();
  }

  /** The addresses that the page has asked for since this was last called. */
  List<String> requests() throws IOException {
    List<String> urls = new ArrayList<>();
    ObjectMapper json = new ObjectMapper();
    for (LogEntry entry : driver.manage().logs().get(LogType.PERFORMANCE)) {
      JsonNode event = json.readTree(entry.getMessage()).get("message");
      if (event.get("method").asText().equals("Network.requestWillBeSent")) {
        urls.add(event.at("/params/request/url").asText());
      }
    }
    return urls;
  }

  void screenshot(String name) throws IOException {
    Files.write(
        Files.createDirectories(Path.of("target/screenshots")).resolve(name + ".png"),
        driver.getScreenshotAs(OutputType.BYTES));
  }

  @Override
  public void close() {
    driver.quit();
  }
}
