package io.quadshard.formats;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.csv.CsvWriter;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Line;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.io.StringWriter;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShapeFilesTest {
  private static final String ALL_KINDS =
      """
      {"type":"GeometryCollection","geometries":[{"type":"MultiPolygon","coordinates":[[[[0,0],[4,0],[4,4],[0,0]],[[2,1],[3,1],[3,2],[2,1]]],[[[5,5],[6,5],[6,6],[5,5]]]]},\
      {"type":"LineString","coordinates":[[1,2],[3,4.5]]},{"type":"MultiPoint","coordinates":[[7,7],[8,8]]}]}""";

  private static String write(List<Record> records, boolean csv) throws IOException {
    StringWriter out = new StringWriter();
    try (FeatureWriter writer =
        csv ? new CsvWriter(out, Space.GEO) : new GeoJsonWriter(out, false)) {
      for (Record record : records) {
        writer.record(record);
      }
      assertThat(writer.finish()).isEmpty();
    }
    return out.toString();
  }

  private static Record read(String geometry, String... flags) throws IOException {
    return Imported.of("{\"type\":\"Feature\",\"id\":\"a\",\"geometry\":" + geometry + "}", flags)
        .only();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void shapesBesidePointsComeBackAsTheyWere(boolean csv) throws IOException {
    List<Record> records =
        List.of(
            read(ALL_KINDS), Imported.record("b", 1, 2, "lon", 3, "lat", 4, "WKT", "POINT (9 9)"));
    assertThat(Imported.of(write(records, csv)).clean()).isEqualTo(records);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theLargestShapeComesBackToo(boolean csv) throws IOException {
    Record.Builder line = Record.newBuilder().setId("a");
    Line.Builder path = line.getShapeBuilder().addLinesBuilder();
    IntStream.range(0, Limits.SHAPE_VERTICES)
        .forEach(i -> path.addPointsBuilder().setX(-100 - i / 7_777d).setY(-10 - i / 9_999d));
    assertThat(Imported.of(write(List.of(line.build()), csv)).only().equals(line.build())).isTrue();
    path.addPointsBuilder().setX(-100);
    assertThat(Imported.of(write(List.of(line.build()), csv)).bad())
        .singleElement()
        .asString()
        .contains("the limit is " + Limits.SHAPE_VERTICES);
  }

  @Test
  void geoJsonKeepsCirclesAndTheWayAcrossTheAntimeridian() throws IOException {
    for (String geometry :
        List.of(
            ALL_KINDS,
            "{\"type\":\"Point\",\"coordinates\":[1,2],\"radius\":50}",
            "{\"type\":\"LineString\",\"coordinates\":[[179,0],[-179,0]],\"antimeridian\":\"cross\"}")) {
      assertThat(GeoJsonWriter.geometry(read(geometry).getShape()).replace(".0", ""))
          .isEqualTo(geometry);
    }
  }

  @Test
  void altitudesEmptyPartsAndQuotedNumbersArePassedOverAndAxesCanBeSwapped() throws IOException {
    Shape shape =
        read(
                "{\"coordinates\":[[[]],[[[0,1,9],[\"0\",2,9],[3,2,9]],[]]],\"type\":\"MultiPolygon\"}",
                "--swap-axes")
            .getShape();
    assertThat(GeoJsonWriter.geometry(shape).replace(".0", ""))
        .isEqualTo("{\"type\":\"Polygon\",\"coordinates\":[[[1,0],[2,0],[2,3],[1,0]]]}");
  }
}
