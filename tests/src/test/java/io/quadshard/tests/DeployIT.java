package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.tests.cli.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/**
 * Starts the processes that the Compose file and the Kubernetes manifests describe, with their
 * arguments and only the secrets that they mount. Each gets a loopback address for its host name.
 */
class DeployIT {
  private static final ObjectMapper JSON = new ObjectMapper();

  private record Container(
      String host, List<String> arguments, List<String> secrets, String readyPath) {}

  @TempDir Path folder;
  private final Map<String, Process> processes = new LinkedHashMap<>();
  private final String subnet = "127." + (1 + ProcessHandle.current().pid() % 250) + ".0.";

  @AfterEach
  void killAll() {
    processes.values().forEach(process -> process.destroyForcibly().onExit().join());
  }

  @Test
  void compose() throws Exception {
    List<Container> containers = new ArrayList<>();
    for (Map.Entry<String, JsonNode> service :
        read("compose.yaml").get(0).get("services").properties()) {
      assertThat(service.getValue().at("/healthcheck/test").toString())
          .contains("/7421", "/readyz");
      containers.add(
          new Container(
              service.getKey(),
              texts(service.getValue().get("command")),
              texts(service.getValue().get("secrets")),
              ":7421/readyz"));
    }
    run(containers, "/run/secrets");
  }

  @Test
  void kubernetes() throws Exception {
    List<Container> containers = new ArrayList<>();
    String text = Files.readString(Path.of("../deploy/kubernetes.yaml"));
    for (JsonNode object : read("kubernetes.yaml")) {
      JsonNode pod = object.at("/spec/template/spec");
      for (int i = 0; i < object.at("/spec/replicas").asInt(); i++) {
        String name = object.at("/metadata/name").asText() + "-" + i;
        // The file's opening comment says how each secret is made.
        Matcher secret =
            Pattern.compile(
                    pod.at("/volumes/0/secret/secretName").asText()
                        + " --from-file=secrets/\\{(.*)}")
                .matcher(text);
        assertThat(secret.find()).isTrue();
        JsonNode probe = pod.at("/containers/0/readinessProbe/httpGet");
        containers.add(
            new Container(
                name + "." + object.at("/spec/serviceName").asText(),
                texts(pod.at("/containers/0/args")).stream()
                    .map(word -> word.replace("$(POD_NAME)", name))
                    .toList(),
                List.of(secret.group(1).split(",", -1)),
                ":" + probe.get("port") + probe.get("path").asText()));
      }
    }
    run(containers, "/secrets");
  }

  /** Clients call the last. */
  private void run(List<Container> containers, String mount) throws Exception {
    assumeTrue(
        System.getProperty("os.name").equals("Linux"), "other systems have one loopback address");
    String router = subnet + containers.size();
    Path secrets =
        Shell.makeSecrets(
            folder.resolve("secrets"),
            Stream.concat(containers.stream().map(Container::host), Stream.of(router))
                .toArray(String[]::new));
    Path hosts =
        Files.write(
            folder.resolve("hosts"),
            IntStream.range(0, containers.size())
                .mapToObj(i -> subnet + (i + 1) + " " + containers.get(i).host)
                .toList());
    Path home = Shell.unpack(folder.resolve("image"));
    for (int i = 0; i < containers.size(); i++) {
      start(containers.get(i), subnet + (i + 1), home, hosts, mount);
    }
    for (int i = 0; i < containers.size(); i++) {
      String probe = "http://" + subnet + (i + 1) + containers.get(i).readyPath;
      await()
          .atMost(Duration.ofMinutes(2))
          .failFast(() -> assertThat(processes.values()).as(logs()).allMatch(Process::isAlive))
          .until(() -> !Shell.fetch(probe).isEmpty());
    }

    String[] admin = {
      "--tls-ca",
      secrets.resolve("router-ca.pem").toString(),
      "--token-file",
      secrets.resolve("admin.token").toString()
    };
    Run.on(router + ":7420", "create fleet", admin).succeeds();
    Run.on(router + ":7420", "put fleet van 1 2", admin).succeeds();
    Run.on(router + ":7420", "list", admin[0], admin[1]).fails(1, "UNAUTHENTICATED");

    // As a rolling update does.
    Process first = processes.values().iterator().next();
    first.destroy();
    assertThat(first.waitFor(1, TimeUnit.MINUTES)).isTrue();
    Run.on(router + ":7420", "put fleet bus -1 -2", admin).succeeds();
    assertThat(Run.on(router + ":7420", "count fleet", admin).succeeds().strip()).isEqualTo("2");
    assertThat(logs())
        .doesNotContain("ERROR", "\tat ", Files.readString(secrets.resolve("admin.token")).strip());
  }

  private void start(Container container, String address, Path home, Path hosts, String mount)
      throws IOException {
    Path own = Files.createDirectory(folder.resolve(container.host));
    for (String secret : container.secrets) {
      Files.copy(folder.resolve("secrets").resolve(secret), own.resolve(secret));
    }
    List<String> command = new ArrayList<>(List.of(home.resolve("quadshard").toString()));
    container.arguments.forEach(
        word ->
            command.add(
                word.replace("=/data", "=" + own.resolve("data"))
                    .replace("=" + mount, "=" + own)
                    .replace("0.0.0.0", address)));
    ProcessBuilder process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(own.resolve("log").toFile());
    process.environment().put("JAVA_HOME", System.getProperty("java.home"));
    process.environment().put("JAVA_OPTS", "-XX:TieredStopAtLevel=1 -Djdk.net.hosts.file=" + hosts);
    processes.put(container.host, process.start());
  }

  private String logs() throws IOException {
    StringBuilder all = new StringBuilder();
    for (String host : processes.keySet()) {
      all.append(Files.readString(folder.resolve(host).resolve("log")));
    }
    return all.toString();
  }

  private static List<JsonNode> read(String file) throws IOException {
    List<JsonNode> documents = new ArrayList<>();
    new Yaml()
        .loadAll(Files.readString(Path.of("../deploy", file)))
        .forEach(document -> documents.add(JSON.valueToTree(document)));
    return documents;
  }

  private static List<String> texts(JsonNode list) {
    return list.valueStream().map(JsonNode::asText).toList();
  }
}
