package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GpxTest {
  private static final String FILE =
      """
      <?xml version="1.0" encoding="%s"?>
      <gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">
        <metadata><name>Not a field</name></metadata>
        <wpt lon="8.5" lat="47.25"><ele>408</ele><name>007</name><desc><![CDATA[Zürich <b>]]> &amp; <i>lake</i></desc></wpt>
        <trk><name>Run</name><trkseg>
          <trkpt lat="1" lon="2"><time>2026-01-31T08:00:00Z</time><extensions><x:e><x:hr>150</x:hr></x:e></extensions></trkpt>
          <trkpt lat="139" lon="35"><name>a &lt; b</name></trkpt>
        </trkseg></trk>
        <rte><rtept lat="3" lon="4"/></rte>
      </gpx>
      """;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16", "ISO-8859-2"})
  void waypointsTracksAndRoutesAreRead(String encoding) throws IOException {
    Imported imported = Imported.of(FILE.formatted(encoding).getBytes(Charset.forName(encoding)));
    assertThat(imported.records().stream().map(point -> point.toBuilder().setId("").build()))
        .containsExactly(
            record("", 8.5, 47.25, "ele", 408.0, "name", "007", "desc", "Zürich <b> & lake"),
            record("", 2, 1, "track", "Run", "time", "2026-01-31T08:00:00Z", "hr", 150),
            record("", 4, 3));
    assertThat(imported.bad())
        .singleElement()
        .asString()
        .contains("line 7, point 3", "\"139\"", "latitude");
    assertThat(Imported.of(imported.rejects(), "--swap-axes", "--id", "name").only())
        .isEqualTo(record("a < b", 139, 35, "track", "Run"));
  }

  @Test
  void entitiesAreNeverResolved(@TempDir Path folder) throws IOException {
    Path secret = Files.writeString(folder.resolve("secret"), "hidden");
    String body = "<gpx><wpt lat='1' lon='2'><name>&e;</name></wpt></gpx>";
    for (String entity : List.of("SYSTEM '" + secret.toUri() + "'", "'inline'")) {
      assertThatThrownBy(
              () ->
                  Imported.of(
                      "<?xml version='1.0'?><!-- <gpx> --><!DOCTYPE gpx [<!ENTITY e "
                          + entity
                          + ">]>"
                          + body))
          .hasMessageContaining("DOCTYPE");
    }
    assertThatThrownBy(() -> Imported.of(body)).hasMessageContainingAll("line 1", "\"e\"");
  }

  @Test
  void otherXmlAndAFileCutShortAreRefused() {
    assertThatThrownBy(() -> Imported.of("<?xml version='1.0'?><osm/>"))
        .hasMessageContaining("\"osm\"");
    assertThatThrownBy(() -> Imported.of("<gpx>\n<wpt lat='1' lon='2'/>\n<wp"))
        .hasMessageContainingAll("line 3", "malformed");
    assertThatThrownBy(() -> Imported.of("<gpx>" + "<a>".repeat(100_000)))
        .hasMessageContaining("limit of 100 levels");
  }
}
