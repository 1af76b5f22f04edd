package io.quadshard.tests.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.cli.Main;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.tests.TestCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class CommandsTest {
  @AutoClose static TestCluster cluster;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    cluster = new TestCluster(folder, 1);
    run("create cities").succeeds();
    run("put cities paris 2.35 48.85 people=2100000 name=Paris").succeeds();
    run("put cities lyon 4.83 45.76").succeeds();
    run("put cities suva 178.44 -18.14").succeeds();
    run("put cities apia -171.77 -13.83").succeeds();
  }

  private static Run run(String command, String... more) {
    return Run.on(cluster.address(), command, more);
  }

  private static List<String> ids(String command, String... more) throws IOException {
    return run(command.replaceFirst(" ", " --format json "), more).json().findValuesAsText("id");
  }

  @Test
  void regionsAreBuiltFromOptions() throws IOException {
    assertThat(ids("search cities --circle 2,49,40km")).containsExactly("paris");
    assertThat(ids("search cities --box 170,-20,-170,0")).containsExactlyInAnyOrder("suva", "apia");
    assertThat(ids("search cities --box -10,35,30,60 --outside"))
        .containsExactlyInAnyOrder("suva", "apia");
    assertThat(ids("search cities --box -10,35,30,60 --circle 5,46,50mi --all"))
        .containsExactly("lyon");
    assertThat(ids("search cities --polygon", "0,40 10,40 10,50 0,50; 4,45 5,45 5,46 4,46"))
        .containsExactly("paris");
    assertThat(ids("nearest cities -179 -15 --limit 2")).containsExactly("suva", "apia");
    assertThat(run("count cities").succeeds().strip()).isEqualTo("4");
  }

  @Test
  void tablesAreForPeople() {
    assertThat(run("get cities paris").succeeds().lines())
        .containsExactly(
            "ID     X     Y      VERSION  FIELDS",
            "paris  2.35  48.85  1        name=Paris, people=2100000");
    assertThat(run("search cities --limit 1").succeeds())
        .contains("1 record, and more past the limit");
    assertThat(run("shards cities").succeeds()).contains("QUADRANT", "NE", "n1");
  }

  @Test
  void gridsAreTablesOrJson() throws IOException {
    assertThat(run("density cities --cell-size 10 --box -10,35,30,60").succeeds().lines())
        .containsExactly(
            "RECORDS  WEST  SOUTH  EAST  NORTH",
            "2        0     40     10    50",
            "1 cell; asked shards 1, 2");
    assertThat(run("density cities --cell-size 10 --format json").json().findValuesAsText("column"))
        .containsExactly("-18", "17", "0");
    assertThat(
            run("hotspots cities --cell-size 10 --min-count 1 --and cities --other-min-count 2")
                .succeeds())
        .containsPattern("2 \\+ 2 +1 +0 +40 +10 +50")
        .contains("1 hotspot;");
    assertThat(
            run("hotspots cities --cell-size 10 --min-count 2 --format json")
                .json()
                .at("/hotspots/0/outline"))
        .hasToString(
            "{\"type\":\"MultiPolygon\",\"coordinates\":[[[[0.0,40.0],[10.0,40.0],[10.0,50.0],[0.0,50.0],[0.0,40.0]]]]}");
  }

  @Test
  void aCollectionsWholeLife() throws IOException {
    run("create yard --index kd-forest --space plane --root 5,5 --manual-balance --max-shard-records 9")
        .succeeds();
    assertThat(run("list").succeeds()).containsPattern("yard +plane +kd_forest +manual +9");
    for (int i = 0; i < 5; i++) {
      run("put yard r" + i + " " + 1000 * i + " " + -i).succeeds();
    }
    String pivot =
        run("rebalance yard --format json").json().at("/transfers/0/new_pivot/id").asText();
    assertThat(run("delete yard --wait", pivot).succeeds())
        .contains("Deleted 1 record", "Pivot \"" + pivot);
    assertThat(run("shards yard --format json").json().get("epoch").asInt()).isEqualTo(3);
    run("drop yard").succeeds();
    run("count yard").fails(1, "'yard' does not exist", "NOT_FOUND");
  }

  @Test
  void fieldsAreTypedAndUsersTextStaysText() throws IOException {
    String id = "two\nlines\u001b[2J";
    run("create texts").succeeds();
    run("put texts", id, "1", "2", "i=4", "n=0.5", "f=true", "code=007", "quoted=\"42\"")
        .succeeds();
    run("put texts --merge", id, "1", "2", "more=a=b").succeeds();

    JsonNode record = run("get texts --format json", id).json().at("/records/0");
    assertThat(record.get("id").asText()).isEqualTo(id);
    assertThat(record.get("fields"))
        .hasToString(
            "{\"code\":\"007\",\"f\":true,\"i\":4,\"more\":\"a=b\",\"n\":0.5,\"quoted\":\"42\"}");
    assertThat(run("get texts", id).succeeds()).hasLineCount(2).doesNotContain("\u001b");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          put cities a 0 95               | 1 | point.y is 95
          put cities a east 0             | 2 | 'east'
          get cities atlantis             | 1 | has the id "atlantis"
          create cities                   | 1 | already exists
          search cities --circle 1,2      | 2 | X,Y,RADIUS
          search cities --circle 1,2,-3   | 1 | radius is -3
          search cities --format xml      | 2 | --format
          nearest cities 0 0 --limit 0    | 2 | --limit is 0
          create x --index rtree          | 2 | pr_quadtree or kd_forest
          density cities --cell-size 1km  | 2 | not a number
          density cities --cell-size 500  | 1 | in degrees
          hotspots cities --cell-size 1   | 2 | --min-count
          serch cities                    | 2 | search
          """)
  void aMistakeGetsAMessageAndNoStackTrace(String command, int exit, String words) {
    run(command).fails(exit, words);
  }

  @Test
  void aServerThatIsDownIsNamed() throws IOException {
    String nobody = FreePorts.pair().toString();
    Run.on(nobody, "list").fails(1, "no router answers at " + nobody);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --id n1 --peers n1=127.0.0.1:7430 --replicas 3        | must be from 1 to 1
          --id n1 --peers n1=127.0.0.1:7430 --host 0.0.0.0      | or --insecure
          --id n1 --peers n1=127.0.0.1:7430 --cluster-ca ca.pem | go together
          --id n2 --peers n1=127.0.0.1:7430                     | --peers has only [n1]
          --id n1 --peers n1=127.0.0.1:7430,n2=127.0.0.1:7431   | also takes the next port
          --id n1 --peers n1=127.0.0.1                          | not HOST:PORT
          """)
  void aNodeWithWrongOptionsTouchesNothing(String options, String words, @TempDir Path folder) {
    List<String> args = new ArrayList<>(List.of("node", "--data", folder.toString()));
    args.addAll(List.of(options.split(" ", -1)));
    Run.of(args.toArray(String[]::new)).fails(2, words);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void everyCommandsHelpHasAnExample() {
    for (String command : new CommandLine(new Main()).getSubcommands().keySet()) {
      assertThat(Run.of(command, "--help").succeeds()).containsPattern("Example:\\s+quadshard ");
    }
  }

  @Test
  void conditionsAreTypedAndSlipsAreRefused() throws IOException {
    assertThat(ids("search cities --where people>=2e6 --where", " name = Paris "))
        .containsExactly("paris");
    assertThat(ids("nearest cities 178 -18 --where name!=Rome")).containsExactly("paris");
    assertThat(run("count cities --where people=\"2100000\"").succeeds().strip()).isEqualTo("0");
    for (String slip : List.of("people", "people=>4", "people>=", "people>4 and name=Paris")) {
      run("count cities --where", slip).fails(2, "'seats>=4'");
    }
  }

  @Test
  void aWriteThatIsNotAppliedExitsWithThree() throws IOException {
    run("create claims").succeeds();
    JsonNode put =
        run("put claims van 1 2 seats=4 --if-absent --ttl 1.5h --device-time 2020-01-01T12:00:00+01:00 --format json")
            .json();
    assertThat(run("put claims van 1 2 --if-absent"))
        .isEqualTo(new Run(3, "Not stored: van is at version 1." + System.lineSeparator(), ""));
    assertThat(run("put claims van 3 4 --device-time 2020-01-01T10:59:59Z").out())
        .contains("later device time");
    run("update claims van job=7 --if-version " + put.get("version")).succeeds();
    assertThat(run("get claims van").succeeds())
        .contains("job=7, seats=4 (taken 2020-01-01T11:00:00Z) (expires 2");
    assertThat(run("delete claims van --if-version 1").exit()).isEqualTo(3);
    assertThat(run("update claims none job=7").exit()).isEqualTo(3);
    run("put claims van 1 2 --ttl soon").fails(2, "90s");
    run("put claims van 1 2 --ttl 0").fails(1, "ttl is 0 s");
  }

  @Test
  void aBatchIsReadFromAFile(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("queries"),
            "\ufeff# Two queries\r\nnearest -171 -13 --limit 1\r\n\r\ncount --where 'name = Paris'\r\n");
    JsonNode results = run("batch cities --format json", file.toString()).json().get("results");
    assertThat(List.of(results.at("/0/neighbors/0/id").asText(), results.at("/1/count").asText()))
        .containsExactly("apia", "1");
    Run failed =
        run(
            "batch cities",
            Files.writeString(file, "count --box 0,40,9,50\nnearest 0 99\ncount").toString());
    assertThat(failed.out().lines().filter(line -> !line.isEmpty()))
        .containsExactly(
            "Query 1:",
            "2",
            "Query 2:",
            "point.y is 99.0; a latitude must be from -90 to 90 [INVALID_ARGUMENT]",
            "Query 3:",
            "4");
    assertThat(failed.exit()).isEqualTo(1);
    run("batch cities", Files.writeString(file, "count\ncount --where 'a=1").toString())
        .fails(1, "line 2: a quote");
  }

  @Test
  void aWatchGoesOnFromItsCheckpoint(@TempDir Path folder) throws IOException {
    run("create watched").succeeds();
    run("put watched van 1 1 seats=4").succeeds();
    Path fences =
        Files.writeString(
            folder.resolve("fences"),
            "'the depot' --box 0,0,2,2 --where seats>=4\nfar --circle 50,50,1km\n");
    String[] options = {
      "--fences", fences.toString(), "--checkpoint", folder.resolve("token").toString()
    };
    assertThat(run("watch watched --existing --events 1", options).succeeds().lines())
        .containsExactly("ENTER (existing)  the depot  van  1  1  seats=4");
    run("update watched van seats=2").succeeds();
    assertThat(run("watch watched --events 1 --format json", options).json().at("/kind").asText())
        .isEqualTo("exit");
  }
}
