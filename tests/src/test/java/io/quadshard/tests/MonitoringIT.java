package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.demo.ServerProcess;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.rpc.Address;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Hook;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/** Three node processes and a router lose nodes, and each way of watching them says so. */
class MonitoringIT {
  private static final Path DEPLOY = Path.of("../deploy");
  private static final ConditionFactory SOON =
      await().atMost(Duration.ofMinutes(1)).ignoreExceptions();

  /** A name in PromQL that has an underscore is a metric's, unless it is a function's. */
  private static final Pattern METRIC = Pattern.compile("\\b[a-z]+_[a-z_]+\\b(?!\\()");

  @TempDir Path folder;
  private final Map<String, ServerProcess> processes = new TreeMap<>();
  private final Map<String, Address> pages = new TreeMap<>();

  @AfterEach
  void stopAll() {
    processes.values().forEach(ServerProcess::close);
  }

  private void start(String name, String... arguments) throws IOException {
    pages.put(name, FreePorts.pair());
    processes.put(
        name,
        new ServerProcess(
            folder.resolve(name + ".log"),
            List.of("-Xmx256m", "-XX:TieredStopAtLevel=1"),
            Stream.concat(
                    Stream.of(arguments), Stream.of("--http-port", "" + pages.get(name).port()))
                .toArray(String[]::new)));
  }

  private void startNode(String id, String peers) throws IOException {
    start(
        id,
        "node",
        "--id",
        id,
        "--data",
        folder.resolve(id).toString(),
        "--peers",
        peers,
        "--replicas",
        "3",
        "--groups",
        "1");
  }

  private String metrics(String name) {
    return Shell.fetch("http://" + pages.get(name) + "/metrics");
  }

  @Test
  void troubleShowsInTheStatusTheLogAndEveryMetricThatTheRulesAndDashboardName() throws Exception {
    String peers = "n1=" + FreePorts.pair() + ",n2=" + FreePorts.pair() + ",n3=" + FreePorts.pair();
    for (String id : List.of("n1", "n2", "n3")) {
      startNode(id, peers);
    }
    Address port = FreePorts.pair();
    String router = port.toString();
    start("router", "router", "--port", "" + port.port(), "--nodes", peers.replaceAll("n\\d=", ""));
    SOON.until(() -> Run.on(router, "cluster status --check").exit() == 0);

    try (QuadshardClient client = QuadshardClient.connect(router)) {
      CollectionClient fleet = client.createCollection("fleet");
      try (Watch watch = fleet.watch(WatchQuery.of(Query.in(Shapes.everywhere()).asFence("all")))) {
        fleet.put(Model.scatter("r", 50, new Random(1)));
        assertThat(watch.next()).isPresent();
      }
      client
          .hooks()
          .set(
              Hook.newBuilder()
                  .setName("all")
                  .setCollection("fleet")
                  .addFences(Query.in(Shapes.everywhere()).asFence("all"))
                  .build());
      fleet.rebalance();
      fleet.count(Shapes.everywhere());
    }
    SOON.untilAsserted(this::everyNamedMetricExistsAndHasHelp);

    processes.remove("n3").close();
    SOON.untilAsserted(
        () ->
            Run.on(router, "cluster status --check")
                .fails(1, "could not lose a node", "no spare copy: n3 is down"));
    SOON.untilAsserted(
        () ->
            assertThat(Run.on(router, "cluster status").succeeds())
                .contains("Note: group 1 has no spare copy: n3 is down"));
    SOON.until(() -> metrics("n1").contains("quadshard_group_spare_replicas{group=\"1\"} 0"));
    SOON.until(
        () ->
            Files.readString(folder.resolve("n1.log"))
                .contains("WARN  HealthLog: Group 1 has no spare copy: n3 is down"));
    // Adding a node that is a member already moves nothing, and so leaves the groups short.
    assertThat(Run.on(router, "cluster add " + peers.split(",", -1)[0]).succeeds())
        .contains("Group 1 is still short of live copies: it has 2 of 3, and lacks n3");

    processes.remove("n2").close();
    SOON.untilAsserted(
        () ->
            Run.on(router, "count fleet")
                .fails(1, "group 1 has no leader: n2 is down and n3 is down"));
    SOON.until(() -> metrics("n1").contains("quadshard_group_has_leader{group=\"1\"} 0"));
  }

  private void everyNamedMetricExistsAndHasHelp() throws IOException {
    String served = processes.keySet().stream().map(this::metrics).collect(Collectors.joining());
    ObjectMapper json = new ObjectMapper();
    for (JsonNode file :
        List.of(
            json.<JsonNode>valueToTree(
                new Yaml().load(Files.readString(DEPLOY.resolve("prometheus-alerts.yaml")))),
            json.readTree(DEPLOY.resolve("grafana-dashboard.json").toFile()))) {
      assertThat(
              file.findValuesAsText("expr").stream()
                  .flatMap(
                      query ->
                          METRIC
                              .matcher(query.replaceAll("\\{[^}]*}|\\[[^]]*]", ""))
                              .results()
                              .map(MatchResult::group)))
          .hasSizeGreaterThan(8)
          .allSatisfy(
              name ->
                  assertThat(served.lines())
                      .as(name)
                      .anyMatch(line -> line.matches(name + "[{ ].*")));
    }
    served
        .lines()
        .filter(line -> line.startsWith("# TYPE quadshard_"))
        .map(line -> line.split(" ", -1)[2])
        .forEach(name -> assertThat(served).containsPattern("# HELP " + name + " \\w"));
  }

  @Test
  void prometheusAcceptsTheRules() throws IOException {
    assertThat(
            Shell.run(
                new ProcessBuilder(
                    Shell.require("promtool").toString(),
                    "check",
                    "rules",
                    DEPLOY.resolve("prometheus-alerts.yaml").toString())))
        .contains("SUCCESS");
  }
}
