package io.quadshard.formats.tile;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedOutputStream;
import io.quadshard.cluster.codec.MapCells;
import io.quadshard.core.geometry.Cell;
import io.quadshard.formats.shape.Clipping;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Tile;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * A builder of a Mapbox vector tile with one layer. Each record's properties are its fields and its
 * id.
 */
public final class VectorTile {
  public static final String MEDIA_TYPE = "application/vnd.mapbox-vector-tile";

  private static final int EXTENT = 4_096;

  /** What is this far outside is drawn too, so that symbols and strokes are not cut at the edge. */
  private static final double MARGIN = 1.0 / 16;

  private static final double MERCATOR_LIMIT = 85.0511287798066;

  // The specification's types of geometry, and its commands.
  private static final int POINT = 1;
  private static final int LINE = 2;
  private static final int POLYGON = 3;
  private static final int MOVE_TO = 1;
  private static final int LINE_TO = 2;
  private static final int CLOSE_PATH = 7;

  private record Pixel(int x, int y) {}

  private final Tile tile;
  private final String layer;
  private final List<ByteString> features = new ArrayList<>();
  private final Map<String, Integer> keys = new LinkedHashMap<>();
  private final Map<Value, Integer> values = new LinkedHashMap<>();

  public VectorTile(Tile tile, String layer) {
    this.tile = tile;
    this.layer = layer;
  }

  /** The box whose records a tile shows. It throws if there is no such tile. */
  public static Box window(Tile tile) {
    Cell cell = MapCells.tile("tile", tile);
    double across = MARGIN * (cell.east() - cell.west());
    double along = MARGIN * (cell.north() - cell.south());
    return Box.newBuilder()
        .setWest(Math.max(-180, cell.west() - across))
        .setEast(Math.min(180, cell.east() + across))
        .setSouth(Math.max(-MERCATOR_LIMIT, cell.south() - along))
        .setNorth(Math.min(MERCATOR_LIMIT, cell.north() + along))
        .build();
  }

  public void add(Record record) {
    Shape shape =
        record.hasShape()
            ? Clipping.clip(record.getShape(), window(tile))
            : Shape.newBuilder().addPoints(record.getPoint()).build();
    Path points = new Path();
    points.add(MOVE_TO, shape.getPointsList().stream().map(this::project).toList());
    addFeature(record, POINT, points);

    Path lines = new Path();
    shape.getLinesList().stream()
        .map(line -> project(line.getPointsList()))
        .filter(line -> line.size() > 1)
        .forEach(lines::addLine);
    addFeature(record, LINE, lines);

    Path rings = new Path();
    shape.getPolygonsList().forEach(polygon -> addRings(polygon, rings));
    addFeature(record, POLYGON, rings);
  }

  /**
   * An outline must run clockwise on the screen, and a hole the other way. A ring that has shrunk
   * to nothing is left out.
   */
  private void addRings(Polygon polygon, Path path) {
    for (int i = 0; i < polygon.getRingsCount(); i++) {
      List<Pixel> ring = project(polygon.getRings(i).getPointsList());
      long area = 0;
      for (int at = 1; at < ring.size(); at++) {
        area +=
            (long) ring.get(at - 1).x * ring.get(at).y - (long) ring.get(at).x * ring.get(at - 1).y;
      }
      if (area == 0 && i == 0) {
        return;
      }
      if (area != 0) {
        if ((area > 0) != (i == 0)) {
          Collections.reverse(ring);
        }
        path.addLine(ring.subList(1, ring.size()));
        path.integers.add(CLOSE_PATH | 1 << 3);
      }
    }
  }

  private List<Pixel> project(List<Point> points) {
    List<Pixel> pixels = new ArrayList<>();
    for (Point point : points) {
      Pixel next = project(point);
      if (pixels.isEmpty() || !pixels.get(pixels.size() - 1).equals(next)) {
        pixels.add(next);
      }
    }
    return pixels;
  }

  private Pixel project(Point point) {
    double tiles = 1 << tile.getZoom();
    double down =
        0.5 - Math.log(Math.tan(Math.PI / 4 + Math.toRadians(point.getY()) / 2)) / (2 * Math.PI);
    return new Pixel(
        (int) Math.round(EXTENT * ((point.getX() + 180) / 360 * tiles - tile.getX())),
        (int) Math.round(EXTENT * (down * tiles - tile.getY())));
  }

  /** A feature's commands. Each position is relative to the last. */
  private static final class Path {
    final List<Integer> integers = new ArrayList<>();
    private Pixel last = new Pixel(0, 0);

    void addLine(List<Pixel> line) {
      add(MOVE_TO, line.subList(0, 1));
      add(LINE_TO, line.subList(1, line.size()));
    }

    void add(int command, List<Pixel> pixels) {
      if (!pixels.isEmpty()) {
        integers.add(command | pixels.size() << 3);
      }
      for (Pixel pixel : pixels) {
        integers.add(CodedOutputStream.encodeZigZag32(pixel.x - last.x));
        integers.add(CodedOutputStream.encodeZigZag32(pixel.y - last.y));
        last = pixel;
      }
    }
  }

  private void addFeature(Record record, int type, Path path) {
    if (path.integers.isEmpty()) {
      return;
    }
    Map<String, Value> properties = new TreeMap<>(record.getFieldsMap());
    properties.put("id", Value.newBuilder().setText(record.getId()).build());
    List<Integer> tags = new ArrayList<>();
    properties.forEach(
        (name, value) -> Collections.addAll(tags, indexOf(name, keys), indexOf(value, values)));
    features.add(
        encode(
            out -> {
              out.writeBytes(2, packed(tags));
              out.writeEnum(3, type);
              out.writeBytes(4, packed(path.integers));
            }));
  }

  private static <T> int indexOf(T item, Map<T, Integer> table) {
    table.putIfAbsent(item, table.size());
    return requireNonNull(table.get(item));
  }

  /** The numbers here are those of the fields in the specification's vector_tile.proto. */
  public ByteString toBytes() {
    ByteString encoded =
        encode(
            out -> {
              out.writeUInt32(15, 2);
              out.writeString(1, layer);
              for (ByteString feature : features) {
                out.writeBytes(2, feature);
              }
              for (String key : keys.keySet()) {
                out.writeString(3, key);
              }
              for (Value value : values.keySet()) {
                out.writeBytes(4, encode(own -> write(value, own)));
              }
              out.writeUInt32(5, EXTENT);
            });
    return encode(out -> out.writeBytes(3, encoded));
  }

  private static void write(Value value, CodedOutputStream out) throws IOException {
    switch (value.getKindCase()) {
      case NUMBER -> out.writeDouble(3, value.getNumber());
      case INTEGER -> out.writeSInt64(6, value.getInteger());
      case FLAG -> out.writeBool(7, value.getFlag());
      default -> out.writeString(1, value.getText());
    }
  }

  private static ByteString packed(List<Integer> integers) {
    return encode(
        out -> {
          for (int integer : integers) {
            out.writeUInt32NoTag(integer);
          }
        });
  }

  private interface Encoding {
    void writeTo(CodedOutputStream out) throws IOException;
  }

  private static ByteString encode(Encoding encoding) {
    ByteString.Output bytes = ByteString.newOutput();
    CodedOutputStream out = CodedOutputStream.newInstance(bytes, 64);
    try {
      encoding.writeTo(out);
      out.flush();
    } catch (IOException e) {
      throw new IllegalStateException("memory cannot fail to be written", e);
    }
    return bytes.toByteString();
  }
}
