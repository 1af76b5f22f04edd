package io.quadshard.tests.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.tests.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands and options for shapes, pages, filters, claims and settings. */
class DispatchCommandsTest {
  @AutoClose static TestCluster cluster;
  @TempDir Path folder;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
    run("create zones").succeeds();
    run("put-shape zones loop", "POLYGON((0 0, 4 0, 4 4, 0 4))", "fee=3").succeeds();
    run("put-shape zones ring", "POINT(10 10)", "--radius", "100km").succeeds();
    run("create fleet --index-field kind").succeeds();
    run("put fleet van-1 1 1 kind=van seats=4 zip=\"10001\"").succeeds();
    run("put fleet van-2 10 10.5 kind=van").succeeds();
    run("put fleet bike-1 3 1 kind=bike").succeeds();
  }

  private static Run run(String command, String... more) {
    return Run.on(cluster.address(), command, more);
  }

  private static JsonNode json(String command, String... more) throws IOException {
    return run(command.replaceFirst(" ", " --format json "), more).json();
  }

  private static List<String> ids(String command, String... more) throws IOException {
    return json(command, more).findValuesAsText("id").stream().sorted().toList();
  }

  @Test
  void regionsAreOfEveryKind() throws IOException {
    assertThat(ids("search zones --point 1,1")).containsExactly("loop");
    assertThat(ids("search zones --box -1,-1,10,10 --relation within")).containsExactly("loop");
    assertThat(ids("search fleet --stored zones/ring")).containsExactly("van-2");
    assertThat(ids("search fleet --corridor 20km --line", "0,0 2,2")).containsExactly("van-1");
    assertThat(ids("search fleet --sector 2,1,200km,45,135")).containsExactly("bike-1");
    assertThat(ids("search fleet --geohash s0")).containsExactly("bike-1", "van-1");
    assertThat(ids("search fleet --tile 1/1/0")).hasSize(3);
    assertThat(json("get zones loop").at("/records/0/shape/type").asText()).isEqualTo("Polygon");
    assertThat(json("count-zones fleet zones").findValuesAsText("count")).containsExactly("2", "1");
    assertThat(run("bounds fleet").succeeds().strip()).isEqualTo("1,1,10,10.5");
    run("search fleet --box 0,0,1,1 --corridor 5").fails(2, "--corridor goes with");
    run("search fleet --stored ring").fails(2, "COLLECTION/ID");
  }

  @Test
  void filtersCombineAndSayWhenAFieldIsText() throws IOException {
    assertThat(
            ids("search fleet --filter", "kind in (bike, bus) or (seats>=4 and not @id prefix x)"))
        .containsExactly("bike-1", "van-1");
    assertThat(ids("search fleet --filter", "not seats exists and @id != bike-1"))
        .containsExactly("van-2");
    run("search fleet --filter", "kind=van or").fails(2, "ends where it needs a field's name");
    run("search fleet --filter", "(kind=van").fails(2, "needs ')'");
    run("count fleet --where zip=10001").fails(0, "\"zip\" holds text", "'zip=\"10001\"'");
    assertThat(run("count fleet --where seats=5").succeeds().strip()).isEqualTo("0");
  }

  @Test
  void pagesGoOnFromTheirTokens() throws IOException {
    String token = json("search fleet --page-size 2").get("next_page_token").asText();
    assertThat(ids("search fleet --page-size 2 --page-token", token)).containsExactly("van-2");
    assertThat(run("nearest fleet 0 0 --page-size 1").succeeds())
        .contains("van-1", "Next page: --page-token ");
    assertThat(ids("nearest fleet 0 0 --max-distance 200km")).containsExactly("van-1");
    assertThat(ids("search fleet --limit 2 --sample")).hasSize(2);
  }

  @Test
  void writesHaveConditionsAndCollectionsSettings() throws IOException {
    run("create jobs").succeeds();
    assertThat(json("put jobs a 0 0 status=free note=x").get("created").asBoolean()).isTrue();
    assertThat(run("put jobs b 0 0 --if-exists").exit()).isEqualTo(3);
    assertThat(
            json("claim jobs 1 1 status=busy --remove note --where status=free")
                .at("/claimed/fields")
                .toString())
        .isEqualTo("{\"status\":\"busy\"}");
    assertThat(run("claim jobs 1 1 status=busy --where status=free").exit()).isEqualTo(3);
    assertThat(run("update jobs a status=busy --if status=free").out())
        .contains("does not meet the condition");
    assertThat(run("delete jobs a --if status=free").exit()).isEqualTo(3);
    run("delete jobs a --if status=busy").succeeds();

    run("rename jobs jobs:old").succeeds();
    JsonNode altered =
        json("alter jobs:old --index-field status --max-device-time-ahead 5m").at("/collections/0");
    assertThat(altered.get("indexed_fields").toString()).isEqualTo("[\"status\"]");
    assertThat(altered.get("max_device_time_ahead_seconds").asInt()).isEqualTo(300);
    run("alter jobs:old --drop-index kind").fails(2, "has no index");
  }

  @Test
  void anExportOfShapesImportsBackAndARefusalNamesItsFeature() throws IOException {
    for (String name : List.of("copy.geojson", "copy.csv")) {
      String file = folder.resolve(name).toString();
      assertThat(run("export zones", file).err())
          .matches(name.endsWith("csv") ? "(?s).*no circles.*" : "");
      run("import " + name, file).succeeds();
      assertThat(ids("search " + name + " --point 3,3")).containsExactly("loop");
    }
    assertThat(ids("search copy.geojson --point 10,10.5")).containsExactly("ring");

    Path fiji =
        Files.writeString(
            folder.resolve("fiji.csv"),
            "id,WKT\nFiji,\"POLYGON((179 0, -179 0, -179 1, 179 1))\"\n");
    run("import fiji", fiji.toString()).fails(1, "line 2", "\"Fiji\"", "--antimeridian cross");
    run("import fiji --antimeridian cross", fiji.toString()).succeeds();
    assertThat(ids("search fiji --point -179.5,0.5")).containsExactly("Fiji");
  }

  @Test
  void aHookIsSetShownPulledAndDeleted() throws IOException {
    assertThat(
            run("hook set vans fleet --zones zones --zone-filter fee=3 --where kind=van --label team=north --margin 5m --exit-after 20s --max-backlog 1MiB")
                .succeeds())
        .contains("hook pull vans");
    JsonNode event = run("hook pull vans --events 1 --format json").json();
    assertThat(List.of("/kind", "/record/id", "/zone/fields/fee", "/labels/team"))
        .map(path -> event.at(path).asText())
        .containsExactly("enter", "van-1", "3", "north");
    JsonNode shown = run("hook show vans --format json").json();
    assertThat(
            List.of(
                "/zones/collection",
                "/backlog",
                "/margin",
                "/exit_after_seconds",
                "/max_backlog_bytes"))
        .map(path -> shown.at(path).asText())
        .containsExactly("zones", "0", "5.0", "20.0", "1048576");
    assertThat(run("hook list").succeeds()).contains("BACKLOG", "vans", "(a consumer)");
    run("hook set vans fleet --zones zones --box 0,0,1,1").fails(2, "no other region");
    run("hook set near fleet --zone-id-field customer").fails(2, "needs --zones");
    run("hook delete vans").succeeds();
    run("hook show vans").fails(1, "does not exist");
    assertThat(
            run("watch fleet --zones zones --where kind=bike --existing --kinds enter --events 1")
                .succeeds())
        .contains("loop  bike-1");
  }
}
