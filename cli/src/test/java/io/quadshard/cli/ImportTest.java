package io.quadshard.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.system.TestCluster;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ImportTest {
  @AutoClose static TestCluster cluster;
  private static int imports;

  @TempDir Path folder;
  private final String name = "c" + imports++;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
  }

  private Run load(byte[] content) throws IOException {
    return Run.on(
        cluster.address(),
        "import",
        name,
        Files.write(folder.resolve("in.csv"), content).toString());
  }

  private Map<String, Object> fields(String id) {
    return Records.fields(cluster.client().collection(name).get(id).orElseThrow());
  }

  @Test
  void aColumnHasOneTypeAllTheWayDown() throws IOException {
    String csv =
        """
        id,lon,lat,count,size,zip,open,name
        007,2.35,48.85,1,2,75001,true,"Caf\u00e9, ""Le Nord\"""
        b,-1e1,0,-2,2.5,01234,FALSE,
        """;
    assertThat(load(csv.getBytes(UTF_8)).succeeds()).contains("Imported 2 rows");
    assertThat(fields("007"))
        .isEqualTo(
            Map.of(
                "count",
                1L,
                "size",
                2.0,
                "zip",
                "75001",
                "open",
                true,
                "name",
                "Caf\u00e9, \"Le Nord\""));
    assertThat(fields("b"))
        .isEqualTo(Map.of("count", -2L, "size", 2.5, "zip", "01234", "open", false));
  }

  @Test
  void aGzippedFileOfManyBatchesKeepsTheLastOfARepeatedId() throws IOException {
    StringBuilder csv = new StringBuilder("\ufeffLat,ID,Lon,row\r\n");
    for (int i = 0; i < 12_000; i++) {
      csv.append(i % 90).append(",r").append(i % 7_000).append(",1,").append(i).append("\r\n");
    }
    ByteArrayOutputStream zipped = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(zipped)) {
      out.write(csv.toString().getBytes(UTF_8));
    }
    load(zipped.toByteArray()).succeeds();
    assertThat(cluster.client().collection(name).count(Shapes.everywhere()).getCount())
        .isEqualTo(7_000);
    assertThat(fields("r0")).isEqualTo(Map.of("row", 7_000L));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          id,lon,lat/a,1,2/b,1,95       | line 3: lat is 95
          id,lon,lat/a,1,2/b,NaN,2      | line 3: lon is "NaN"
          id,lon,lat/a,1,2/,1,2         | line 3: id is empty
          id,lon,lat/a,1,2/b,1          | line 3: the row has 2 cells
          id,lon,lat,n/a,1,2,"x/b,1,2,y | line 2: a quote is never closed
          id,lon,lat,n/a,1,2,caf\u00e9  | is not UTF-8
          id;lon;lat/a;1;2              | has no 'id' column
          /                             | is empty
          """)
  void aBadFileIsNamedAndStoresNothing(String rows, String words) throws IOException {
    load(rows.replace('/', '\n').getBytes(StandardCharsets.ISO_8859_1)).fails(1, "in.csv", words);
    assertThat(cluster.client().listCollections()).noneMatch(c -> c.getName().equals(name));
  }

  @Test
  void aMissingFileIsNamed() {
    Run.on(cluster.address(), "import c nowhere.csv").fails(1, "nowhere.csv: no such file");
  }
}
