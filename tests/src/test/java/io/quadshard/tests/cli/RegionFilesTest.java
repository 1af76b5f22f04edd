package io.quadshard.tests.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.Records;
import io.quadshard.tests.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Regions as people have them, through the command line. */
class RegionFilesTest {
  private static final String WEST =
      "{'type':'Feature','properties':{'name':'West'},'geometry':{'type':'Polygon','coordinates':[[[0,0],[2,0],[2,2],[0,2],[0,0]]]}}";

  @AutoClose static TestCluster cluster;
  @TempDir Path folder;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
    cluster
        .client()
        .createCollection("probes")
        .put(
            List.of(
                Records.of("town", 1, 1),
                Records.of("east", 179.5, 1),
                Records.of("west", -179.5, 1),
                Records.of("pole", 10, 89)));
    Run.on(cluster.address(), "create yard --space plane").succeeds();
  }

  private String file(String text) throws IOException {
    return Files.writeString(folder.resolve("zones.json"), text.replace('\'', '"')).toString();
  }

  private static Run search(String... options) {
    return Run.on(cluster.address(), "search probes --format csv", options);
  }

  private static List<String> ids(String csv) {
    return csv.lines().skip(1).map(line -> line.substring(0, line.indexOf(','))).sorted().toList();
  }

  @Test
  void aLongEdgeKeepsItsMeaningWithAWarningAndCanGoTheShortWay() {
    String zone = "POLYGON ((179 0, -179 0, -179 2, 179 2))";
    String cap = "POLYGON ((0 80, 60 80, 120 80, 180 80, -120 80, -60 80, 0 80))";
    assertThat(search("--region", zone).err()).contains("179 to -179", "--antimeridian cross");
    assertThat(ids(search("--region", zone).out())).containsExactly("town");
    assertThat(search("--region", cap).err()).contains("pole");
    assertThat(ids(search("--region", zone, "--antimeridian", "cross").succeeds()))
        .containsExactly("east", "west");
    assertThat(ids(search("--region", cap, "--antimeridian", "cross").succeeds()))
        .containsExactly("pole");
    assertThat(ids(search("--box", "170,0,190,5").succeeds())).containsExactly("east", "west");
    search("--box", "540000,0,550000,5").fails(1, "west");
    Run.on(cluster.address(), "count yard --region", zone).succeeds();
  }

  @Test
  void sliversAndWrappersAreTaken() throws IOException {
    String sliver =
        "{'type':'Feature','geometry':{'type':'Polygon','coordinates':[[[5,5],[6,6],[5,5],[5,5]]]}}";
    for (String text :
        List.of(
            "{'data':{'zones':{'type':'FeatureCollection','features':[%s,%s]}}}",
            "[%s,%s]", "%s\n%s\n")) {
      assertThat(ids(search("--region", file(text.formatted(sliver, WEST))).succeeds()))
          .containsExactly("town");
    }
  }

  @Test
  void aFaultNamesItsFeatureAndItsLikelyCause() throws IOException {
    String swapped =
        file(
            "["
                + WEST
                + ",{'type':'Feature','id':'Isle','geometry':{'type':'Polygon','coordinates':[[[0,179],[2,179],[2,180],[0,180]]]}}]");
    search("--region", swapped).fails(2, "feature 2 (\"Isle\")", "--swap-axes");
    assertThat(ids(search("--region", swapped, "--swap-axes").succeeds()))
        .containsExactly("east", "town");
    String projected = "POLYGON ((540000 6860000, 550000 6860000, 550000 6870000))";
    search("--region", projected).fails(2, "projected");
    Run.on(cluster.address(), "count yard --region", projected).succeeds();
    search("--region", file("[" + WEST + "," + WEST.replace("[2,2]", "[2]") + "]"))
        .fails(2, "feature 2 (\"West\")", "position");
  }

  @Test
  void aFileOfZonesIsNamedFences() throws IOException {
    String zones =
        file(
            "{'features':["
                + WEST
                + ",{'type':'Feature','id':9,'geometry':{'type':'Point','coordinates':[10,89],'radius':50}}]}");
    assertThat(
            Run.on(
                    cluster.address(),
                    "watch probes --existing --events 2 --format json --fences",
                    zones)
                .succeeds()
                .lines())
        .anyMatch(line -> line.contains("\"West\"") && line.contains("town"))
        .anyMatch(line -> line.contains("\"9\"") && line.contains("pole"));
  }

  @Test
  void aSequenceIsExportedWithItsSeparators() throws IOException {
    Path file = folder.resolve("out.geojsons");
    Run.on(cluster.address(), "export probes", file.toString()).succeeds();
    assertThat(Files.readAllLines(file)).hasSize(4).allMatch(line -> line.startsWith("\u001e{"));
    assertThat(Run.on(cluster.address(), "import again", file.toString()).succeeds())
        .contains("4 rows");
  }
}
