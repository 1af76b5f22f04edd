package io.quadshard.formats;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.core.geometry.Space;
import io.quadshard.formats.region.RegionText;
import io.quadshard.v1.Record;
import io.quadshard.v1.Region;
import io.quadshard.v1.Ring;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Damages good files at random. A parser may refuse the result or some of its rows, but only with a
 * plain message, and whatever it accepts the store must accept too. {@code -Dseeds=N} runs longer.
 */
class FuzzTest {
  private static final int SEEDS = Integer.getInteger("seeds", 1_000);
  private static final List<String> SPLICES =
      List.of(
          "\"",
          "'",
          ",",
          ";",
          "\t",
          "\n",
          "\r",
          "\0",
          "\u001e",
          "\u00ff",
          "\u00ef\u00bb\u00bf",
          "{",
          "}",
          "[",
          "]",
          "(",
          ")",
          ":",
          "<",
          ">",
          "&",
          "<!",
          "]]>",
          "\\",
          "\\ud800",
          "null",
          "-",
          "e999",
          "NaN",
          "9".repeat(30),
          ".",
          "S",
          "::integer",
          "::flag",
          "sep=",
          "EMPTY",
          "\"features\":[");

  private static byte[] damage(String sample, Random random) throws IOException {
    StringBuilder bytes =
        new StringBuilder(
            new String(sample.getBytes(random.nextInt(10) == 0 ? UTF_16LE : UTF_8), ISO_8859_1));
    for (int edits = 1 + random.nextInt(4); edits > 0 && !bytes.isEmpty(); edits--) {
      int from = random.nextInt(bytes.length());
      int to = Math.min(bytes.length(), from + random.nextInt(12));
      switch (random.nextInt(9)) {
        case 0 -> bytes.setLength(from);
        case 1, 2 -> bytes.delete(from, to);
        case 3 -> bytes.setCharAt(from, (char) random.nextInt(256));
        case 4 -> bytes.insert(random.nextInt(bytes.length()), bytes.substring(from, to));
        default -> bytes.insert(from, SPLICES.get(random.nextInt(SPLICES.size())));
      }
    }
    byte[] damaged = bytes.toString().getBytes(ISO_8859_1);
    return random.nextInt(20) == 0 ? Imported.gzip(damaged) : damaged;
  }

  private static void assertPlain(IOException refusal, byte[] input) {
    assertThat(refusal.getMessage())
        .as(new String(input, ISO_8859_1))
        .isNotBlank()
        .hasSizeLessThan(1_500)
        .doesNotContain("Exception", "java.", "jackson", "`Stream", "ReadFeature", "[Source");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Title\r\nid;lat;lon;n::number;name\r\n007;48°51'24\"N;2,35;1,5;\"a \"\"b\"\"\r\nc\"\r\n8;S 33.5;-70;2;'=é\r\n",
        "sep=,\nWKT,n,ok\n\"POINT Z (1 2 3)\",1.5,true\nMULTIPOINT((3 4)),2,false\n",
        "{\"features\":[{\"id\":1,\"geometry\":{\"type\":\"Point\",\"coordinates\":[1,2,3]},\"properties\":{\"a\":{\"b\":[1]},\"c\":\"é\"}},\n{\"type\":\"Point\",\"coordinates\":[3,4]}]}",
        "{\"type\":\"Point\",\"coordinates\":[1,2]}\n\u001e{\"geometry\":{\"type\":\"Point\",\"coordinates\":[3,4]},\"properties\":{\"id\":1.5}}\n",
        "id,geom\n1,0101000020E61000009A999999999913408FC2F5285C2F4A40\n2,010200000002000000000000000000F03F000000000000F03F00000000000000400000000000000040\n",
        "id,location,n\n1,\"(1.5, 2.5)\",NA\n2,3.5N 4.5E,7\nTotal,,7\n",
        "{\"data\":{\"bikes\":[{\"id\":1,\"at\":{\"lat\":1,\"lon\":2},\"t\":[1]},{\"loc\":[3.5,4.5]}]}}",
        "<kml><Folder><name>f</name><Placemark><Point><coordinates>1,2,3</coordinates></Point></Placemark></Folder><Placemark><ExtendedData><Data name='a'><value>1</value></Data></ExtendedData><Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 1,0 1,1</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark></kml>",
        "<?xml version='1.0' encoding='UTF-8'?><!-- c --><gpx><trk><name>t</name><trkpt lat='1' lon='2'><ele>3</ele><a:b><![CDATA[é]]>&amp;</a:b></trkpt></trk><wpt lat='3' lon='4'/></gpx>"
      })
  void aDamagedFileIsReadOrRefused(String sample) throws IOException {
    assertThat(Imported.of(sample).clean()).hasSize(2);
    int read = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
      byte[] input = damage(sample, new Random(seed));
      try {
        for (Record record : Imported.of(input).records()) {
          RecordRules.checkRecord(record, Space.GEO);
          read++;
        }
      } catch (IOException refusal) {
        assertPlain(refusal, input);
      } catch (RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + new String(input, ISO_8859_1), e);
      }
    }
    assertThat(read).isBetween(1, 2 * SEEDS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "GEOMETRYCOLLECTION (MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1))))",
        "{\"type\":\"Feature\",\"geometry\":{\"type\":\"MultiPolygon\",\"coordinates\":[[[[0,0],[9,0],[9,9],[0,0]],[[5,1],[8,1],[8,4],[5,1]]]]}}"
      })
  void aDamagedRegionIsReadOrRefused(String sample) throws IOException {
    assertThat(
            RegionText.toRegion(RegionText.join(RegionText.parse(sample)))
                .getPolygon()
                .getRingsList())
        .extracting(Ring::getPointsCount)
        .containsExactly(4, 4);
    for (int seed = 0; seed < SEEDS; seed++) {
      byte[] input = damage(sample, new Random(seed));
      try {
        assertThat(
                RegionText.toRegion(
                        RegionText.join(RegionText.read(new ByteArrayInputStream(input))))
                    .getShapeCase())
            .isIn(Region.ShapeCase.POLYGON, Region.ShapeCase.ANY_OF);
      } catch (IOException refusal) {
        assertPlain(refusal, input);
      }
    }
  }
}
