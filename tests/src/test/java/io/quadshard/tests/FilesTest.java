package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.GeoCoordinate;
import redis.clients.jedis.Jedis;

/** Imports and exports through the command line. The formats module tests each form of file. */
class FilesTest {
  @AutoClose static TestCluster cluster;
  private static int collections;

  @TempDir Path folder;
  private final String name = "files" + collections++;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
  }

  private Run run(String command, String... more) {
    return Run.on(cluster.address(), command, more);
  }

  private String path(String file) {
    return folder.resolve(file).toString();
  }

  private Run load(String content, String... flags) throws IOException {
    Files.writeString(folder.resolve("in.csv"), content);
    return run("import " + name + " " + path("in.csv"), flags);
  }

  private Set<Record> stored(String collection) {
    return cluster.client().collection(collection).search(Shapes.everywhere()).toList().stream()
        .map(record -> record.toBuilder().clearVersion().build())
        .collect(Collectors.toSet());
  }

  private void putSample() {
    cluster
        .client()
        .createCollection(name)
        .put(
            List.of(
                Records.of(
                    "007",
                    2.35,
                    48.85,
                    Map.of("name", "=1+1", "seats", 4, "zip", "75001", "size", 2.0)),
                Records.of(
                    "b",
                    -179.5,
                    -1e-7,
                    Map.of("name", "Café, \"Nord\"\r\n", "open", true, "lat", "")),
                Records.of("c", 10, 10)));
  }

  @Test
  void manyBatchesKeepTheLastOfARepeatedIdAndCanBeRunAgain() throws IOException {
    String csv =
        IntStream.range(0, 12_000)
            .mapToObj(i -> i % 90 + ",r" + i % 7_000 + ",1," + i)
            .collect(joining("\n", "Lat,ID,Lon,row\n", ""));
    assertThat(load(csv).succeeds())
        .contains("Imported 12,000 rows into " + name + ".\n  Format: ", "Repeated ids: 5,000");
    Set<Record> first = stored(name);
    assertThat(first)
        .hasSize(7_000)
        .contains(Records.of("r0", 1, 7_000 % 90, Map.of("row", 7_000)));
    assertThat(load(csv, "--format", "json").json().get("repeated_ids").asInt()).isEqualTo(5_000);
    assertThat(stored(name)).isEqualTo(first);
  }

  @Test
  void aBadRowStoresNothingUnlessItIsSkipped() throws IOException {
    String csv = "name,lon,lat\n" + "a,1,2\n".repeat(6_000) + "b\u001b[2J,35,139\n";
    load(csv)
        .fails(
            1,
            "in.csv, line 6002: column 3 (\"lat\") is \"139\"",
            "nothing was stored",
            "--skip-bad-rows");
    assertThat(cluster.client().listCollections()).noneMatch(c -> c.getName().equals(name));
    assertThat(folder.toFile().list()).containsExactly("in.csv");

    assertThat(load(csv, "--skip-bad-rows").succeeds())
        .contains("Ids made up: 6,000", "Skipped 1 bad row", "in.rejects.csv");
    assertThat(load(csv, "--skip-bad-rows").succeeds()).contains("in.rejects-2.csv");
    assertThat(stored(name)).hasSize(6_000);
    run("import " + name, path("in.rejects.csv"), "--swap-axes").succeeds();
    assertThat(stored(name)).hasSize(6_001);
    load(csv, "--skip-bad-rows", "--rejects", path("in.csv")).fails(2, "would replace");
    Files.writeString(folder.resolve("keep.txt"), "id,lon,lat,rejected\n");
    load(csv, "--skip-bad-rows", "--rejects", path("keep.txt")).fails(1, "not a file of rejects");
    load(csv, "--skip-bad-rows", "--rejects", path("in.rejects.csv")).succeeds();
  }

  @Test
  void standardInputIsImportedWithASmallHeapAndAProgressBar() throws IOException {
    Path rows =
        Files.write(
            folder.resolve("rows"),
            "{\"type\":\"Point\",\"coordinates\":[1,2],\"note\":\"%s\"}\n"
                .formatted("x".repeat(30_000))
                .repeat(2_000)
                .getBytes(UTF_8));
    String output =
        Shell.run(
            new ProcessBuilder(
                    Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                    "-Xmx32m",
                    "-XX:TieredStopAtLevel=1",
                    "-Dquadshard.terminal=true",
                    "-cp",
                    System.getProperty("java.class.path"),
                    "io.quadshard.cli.Main",
                    "import",
                    name,
                    "-",
                    "--server",
                    cluster.address())
                .redirectInput(rows.toFile()));
    assertThat(output).contains("\rStoring 100%", "Imported 2,000 rows");
  }

  @ParameterizedTest
  @ValueSource(strings = {"out.csv", "out.geojson", "out.geojsonl.gz"})
  void anExportImportsBack(String file) {
    putSample();
    assertThat(run("export " + name, path(file)).succeeds()).contains("Exported 3 records");
    assertThat(run("export " + name + " --force --format json", path(file)).succeeds())
        .contains("\"exported\":3");
    run("export " + name, path(file)).fails(1, "--force");
    run("import " + name + "-back", path(file)).succeeds();
    assertThat(stored(name + "-back")).isEqualTo(stored(name));
  }

  @Test
  void anExportSaysWhatItCannotKeepAndLeavesNoPart() {
    putSample();
    run("put " + name + " d 1 1 seats=many --ttl 1h").succeeds();
    run("export " + name).fails(0, "\"seats\" (text, integer)", "GeoJSON keeps them", "expiry");
    run("export nothing", path("out.csv")).fails(1, "NOT_FOUND");
    run("export " + name, path("out.xlsx")).fails(2, "--format");
    run("count " + name + " --format csv").fails(2, "a table or json");
    run("import " + name + " nowhere.csv").fails(1, "nowhere.csv: no such file");
    assertThat(folder).isEmptyDirectory();
  }

  @ParameterizedTest
  @ValueSource(strings = {"csv", "geojson"})
  void gdalReadsWhatEachQueryWrites(String format) throws IOException {
    Shell.require("ogrinfo");
    putSample();
    Map<String, List<String>> expected =
        Map.of(
            "export %s", List.of("Feature Count: 3", "POINT (2.35 48.85)", "= 007", "Café"),
            "search %s --box 0,0,20,20", List.of("Feature Count: 1", "POINT (10 10)"),
            "search %s --box 0,0,1,1", List.of("Feature Count: 0"),
            "get %s c", List.of("POINT (10 10)"),
            "nearest %s 2 48 --limit 2", List.of("Feature Count: 2", "POINT (2.35 48.85)"),
            "density %s --cell-size 20",
                List.of("Feature Count: 3", "(((0 0,20 0,20 20,0 20,0 0)))"),
            "hotspots %s --cell-size 90 --min-count 2",
                List.of("Feature Count: 1", "MULTIPOLYGON"));
    for (Map.Entry<String, List<String>> query : expected.entrySet()) {
      Path file =
          Files.writeString(
              folder.resolve("out." + format),
              run(query.getKey().formatted(name), "--format", format).succeeds());
      List<String> command = new ArrayList<>(List.of("ogrinfo", "-ro", "-al", file.toString()));
      if (format.equals("csv")) {
        command.addAll(List.of("-oo", "X_POSSIBLE_NAMES=lon", "-oo", "Y_POSSIBLE_NAMES=lat"));
      }
      assertThat(Shell.run(new ProcessBuilder(command)))
          .as(query.getKey())
          .contains(query.getValue())
          .doesNotContain("ERROR", "Warning");
    }
  }

  @Test
  void aRegionIsWktOrGeoJsonInlineOrInAFile() throws IOException {
    putSample();
    String wkt =
        "MULTIPOLYGON (((0 0, 20 0, 20 60, 0 60), (9 9, 11 9, 11 11, 9 11, 9 9)), ((-180 -1, -179 -1, -179 1, -180 1, -180 -1)))";
    String json =
        "{\"features\":[{\"geometry\":{\"coordinates\":[[[0,40,5],[5,40],[5,50],[0,50],[0,40]]],\"type\":\"Polygon\"},\"type\":\"Feature\"}],\"type\":\"FeatureCollection\"}";
    Files.writeString(folder.resolve("area.wkt"), wkt + "\r\n");
    Files.writeString(folder.resolve("area.geojson"), json, StandardCharsets.UTF_16);
    Map.of(wkt, "2", path("area.wkt"), "2", json, "1", path("area.geojson"), "1")
        .forEach(
            (region, count) ->
                assertThat(run("count " + name, "--region", region).succeeds().strip())
                    .isEqualTo(count));
    assertThat(run("count " + name, "--region", "POINT (77 2)").succeeds().strip()).isEqualTo("0");
    run("count " + name, "--region", wkt + ", POLYGON ((0 0, 1 1, 1 0))")
        .fails(2, "is followed by");
    run("count " + name, "--region", "missing.geojson").fails(2, "no such file");
  }

  @Test
  void aRedisKeyComesAcross() throws IOException {
    try (RedisProcess server = new RedisProcess(folder, "--requirepass", "pass word");
        Jedis redis =
            new Jedis(
                server.address.host(),
                server.address.port(),
                DefaultJedisClientConfig.builder().password("pass word").database(2).build())) {
      Random random = new Random(1);
      Map<String, GeoCoordinate> members = new HashMap<>();
      IntStream.range(0, 5_000)
          .forEach(
              i ->
                  members.put(
                      "é 00" + i,
                      new GeoCoordinate(random.nextDouble(-180, 180), random.nextDouble(-85, 85))));
      redis.geoadd("drivers", members);
      redis.zadd("drivers", 0.5, "score");
      redis.set("plain", "text");
      String command =
          "import-redis " + name + " --redis redis://:pass%20word@" + server.address + "/2";

      run(command, "drivers").fails(1, "member \"score\"", "nothing was stored");
      run(command, "plain").fails(1, "not a GEO key");
      run(command, "absent").fails(1, "no such key");
      Run refused = run(command.replace("pass%20word", "guess"), "drivers");
      refused.fails(1, "WRONGPASS");
      assertThat(refused.err()).doesNotContain("guess");

      run(command, "drivers", "--skip-bad-rows", "--rejects", path("rejects")).succeeds();
      String[] ids = members.keySet().toArray(String[]::new);
      List<GeoCoordinate> places = redis.geopos("drivers", ids);
      assertThat(stored(name))
          .isEqualTo(
              IntStream.range(0, ids.length)
                  .mapToObj(
                      i ->
                          Records.of(
                              ids[i], places.get(i).getLongitude(), places.get(i).getLatitude()))
                  .collect(Collectors.toSet()));
    }
  }
}
