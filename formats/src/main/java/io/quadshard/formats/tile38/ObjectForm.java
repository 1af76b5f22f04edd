package io.quadshard.formats.tile38;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import io.quadshard.formats.shape.Geohashes;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Tile38Fence.Output;
import java.util.OptionalDouble;

/**
 * The form in which an object's geometry is shown.
 *
 * @param precision the characters of a hash
 */
public record ObjectForm(Output output, int precision) {
  public static final ObjectForm OBJECTS = new ObjectForm(Output.OUTPUT_OBJECTS, 0);

  /** Adds the one member that shows a record, which for ids is none. */
  public void addTo(ObjectNode parent, Record record) {
    switch (output) {
      case OUTPUT_POINTS -> {
        ObjectNode point = parent.putObject("point");
        Point center = GeoObjects.center(record);
        addPosition(point, center.getX(), center.getY());
        altitude(record).ifPresent(z -> point.set("z", Fields.number(z)));
      }
      case OUTPUT_BOUNDS -> {
        Box box = GeoObjects.bounds(record);
        ObjectNode bounds = parent.putObject("bounds");
        addPosition(bounds.putObject("sw"), box.getWest(), box.getSouth());
        addPosition(bounds.putObject("ne"), box.getEast(), box.getNorth());
      }
      case OUTPUT_HASHES -> parent.put("hash", hash(record));
      case OUTPUT_IDS -> {}
      default ->
          parent.set(
              "object",
              GeoObjects.isString(record)
                  ? TextNode.valueOf(GeoObjects.text(record))
                  : Fields.raw(GeoObjects.text(record)));
    }
  }

  private static void addPosition(ObjectNode point, double x, double y) {
    point.set("lat", Fields.number(y));
    point.set("lon", Fields.number(x));
  }

  /** A point shows it only if it is not zero. */
  public static OptionalDouble altitude(Record record) {
    OptionalDouble z = GeoObjects.z(record);
    return z.orElse(0) == 0 ? OptionalDouble.empty() : z;
  }

  public String hash(Record record) {
    Point center = GeoObjects.center(record);
    return Geohashes.encode(center.getX(), center.getY(), precision);
  }
}
