package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.formats.row.ValueType;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Record;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.Writer;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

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
  private boolean any;

  /** Writes a FeatureCollection, or else a sequence. */
  public GeoJsonWriter(Writer out, boolean sequence) throws IOException {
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
    json.writeRaw(sequence ? "" : any ? ",\n" : "\n");
    any = true;
    json.writeStartObject();
    json.writeStringField("type", "Feature");
  }

  private void start(Record record) throws IOException {
    start();
    json.writeStringField("id", record.getId());
    startGeometry("Point");
    position(record.getPoint());
    json.writeEndObject();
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

  private void startGeometry(String type) throws IOException {
    json.writeObjectFieldStart("geometry");
    json.writeStringField("type", type);
    json.writeFieldName("coordinates");
  }

  private void position(Point point) throws IOException {
    json.writeRawValue(
        "[" + ValueType.text(point.getX()) + "," + ValueType.text(point.getY()) + "]");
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
      startGeometry("MultiPolygon");
      json.writeStartArray();
      for (Polygon polygon : area.outline()) {
        polygon(polygon);
      }
      json.writeEndArray();
      json.writeEndObject();
      json.writeObjectFieldStart("properties");
      for (int i = 0; i < names.size(); i++) {
        json.writeNumberField(names.get(i), area.counts().get(i));
      }
      json.writeEndObject();
      end();
    }
  }

  private void polygon(Polygon polygon) throws IOException {
    json.writeStartArray();
    for (Ring ring : polygon.getRingsList()) {
      json.writeStartArray();
      for (Point point : ring.getPointsList()) {
        position(point);
      }
      json.writeEndArray();
    }
    json.writeEndArray();
  }

  @Override
  public List<String> finish() throws IOException {
    finish(false);
    return List.of();
  }

  /** Ends the file, with a member that says so if a limit left features out. */
  public void finish(boolean truncated) throws IOException {
    json.writeRaw(sequence ? "" : truncated ? "\n],\"truncated\":true}\n" : "\n]}\n");
    json.flush();
  }

  @Override
  public void close() throws IOException {
    json.close();
  }
}
