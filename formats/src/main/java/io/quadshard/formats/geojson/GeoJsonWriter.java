package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.shape.GeoJsonShapes;
import io.quadshard.formats.shape.ShapeParts;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.Writer;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * A streaming writer of GeoJSON, one feature to a line. A collection is closed only at the end, so
 * a file that is cut short never parses.
 */
public final class GeoJsonWriter implements FeatureWriter {
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
          .disable(StreamWriteFeature.AUTO_CLOSE_CONTENT)
          .disable(StreamWriteFeature.FLUSH_PASSED_TO_STREAM)
          .build();

  private final JsonGenerator json;
  private final boolean sequence;
  private final String separator;
  private boolean any;

  /** Writes a FeatureCollection, or else a sequence of lines. */
  public GeoJsonWriter(Writer out, boolean sequence) throws IOException {
    this(out, sequence, "");
  }

  /** Writes a sequence as RFC 8142 has it, with a separator before each feature. */
  public static GeoJsonWriter separated(Writer out) throws IOException {
    return new GeoJsonWriter(out, true, String.valueOf(GeoJsonReader.RECORD_SEPARATOR));
  }

  private GeoJsonWriter(Writer out, boolean sequence, String separator) throws IOException {
    this.separator = separator;
    this.json = JSON.createGenerator(out).setRootValueSeparator(null);
    this.sequence = sequence;
    json.writeRaw(sequence ? "" : "{\"type\":\"FeatureCollection\",\"features\":[");
  }

  @Override
  public void record(Record record) throws IOException {
    start(record);
    end();
  }

  @Override
  public void neighbor(Record record, double distance) throws IOException {
    start(record);
    // A plane's distance can overflow, and JSON has no infinity.
    json.writeNumberField("distance", distance);
    end();
  }

  private void start() throws IOException {
    json.writeRaw(sequence ? separator : any ? ",\n" : "\n");
    any = true;
    json.writeStartObject();
    json.writeStringField("type", "Feature");
  }

  private void start(Record record) throws IOException {
    start();
    json.writeStringField("id", record.getId());
    json.writeFieldName("geometry");
    if (record.hasShape()) {
      json.writeRawValue(geometry(record.getShape()));
    } else {
      json.writeRawValue(
          "{\"type\":\"Point\",\"coordinates\":" + coordinates(record.getPoint()) + "}");
    }
    json.writeObjectFieldStart("properties");
    for (Map.Entry<String, Value> field : new TreeMap<>(record.getFieldsMap()).entrySet()) {
      json.writeFieldName(field.getKey());
      if (field.getValue().hasText()) {
        json.writeString(field.getValue().getText());
      } else {
        json.writeRawValue(ValueType.text(field.getValue()));
      }
    }
    json.writeEndObject();
  }

  /** A shape as a GeoJSON geometry, with the two members that {@link GeoJsonShapes} knows. */
  public static String geometry(Shape shape) {
    List<String> parts = ShapeParts.of(shape).stream().map(GeoJsonWriter::members).toList();
    String flag =
        switch (shape.getAntimeridian()) {
          case ANTIMERIDIAN_CROSS -> ",\"antimeridian\":\"cross\"";
          case ANTIMERIDIAN_FLAT -> ",\"antimeridian\":\"flat\"";
          default -> "";
        };
    return "{"
        + (parts.size() == 1
            ? parts.get(0)
            : "\"type\":\"GeometryCollection\",\"geometries\":[{"
                + String.join("},{", parts)
                + "}]")
        + flag
        + "}";
  }

  private static String members(ShapeParts.Geometry part) {
    return "\"type\":\""
        + part.type()
        + "\",\"coordinates\":"
        + coordinates(part.coordinates())
        + (part.radius().isPresent()
            ? ",\"radius\":" + ValueType.text(part.radius().getAsDouble())
            : "");
  }

  private static String coordinates(Object nested) {
    return nested instanceof Point point
        ? "[" + ValueType.text(point.getX()) + "," + ValueType.text(point.getY()) + "]"
        : ((List<?>) nested)
            .stream().map(GeoJsonWriter::coordinates).collect(Collectors.joining(",", "[", "]"));
  }

  private void end() throws IOException {
    json.writeEndObject();
    json.writeRaw(sequence ? "\n" : "");
  }

  @Override
  public void areas(List<String> names, Iterator<Area> areas) throws IOException {
    while (areas.hasNext()) {
      Area area = areas.next();
      start();
      json.writeFieldName("geometry");
      json.writeRawValue("{" + members(ShapeParts.multiPolygon(area.outline())) + "}");
      json.writeObjectFieldStart("properties");
      for (int i = 0; i < names.size(); i++) {
        json.writeNumberField(names.get(i), area.counts().get(i));
      }
      json.writeEndObject();
      end();
    }
  }

  @Override
  public List<String> finish() throws IOException {
    finish(false, "");
    return List.of();
  }

  /**
   * Ends the file, with members that say if a limit left features out, and where the next page
   * begins.
   */
  public void finish(boolean truncated, String nextPageToken) throws IOException {
    if (!sequence) {
      json.writeRaw(truncated ? "\n],\"truncated\":true" : "\n]");
      // A token is Base64, which needs no escapes.
      json.writeRaw(
          nextPageToken.isEmpty() ? "}\n" : ",\"nextPageToken\":\"" + nextPageToken + "\"}\n");
    }
    json.flush();
  }

  @Override
  public void close() throws IOException {
    json.close();
  }
}
