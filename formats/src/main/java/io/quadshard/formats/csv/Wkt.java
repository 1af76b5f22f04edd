package io.quadshard.formats.csv;

import static java.util.stream.Collectors.joining;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.shape.ImportedShapes;
import io.quadshard.formats.shape.ShapeParts;
import io.quadshard.formats.shape.WktShapes;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The reader and writer of cells of well-known text (WKT). A point is not read with JTS, as shapes
 * are, because JTS refuses forms that imports take, such as four numbers with no ZM.
 */
final class Wkt {
  private static final String NUMBER = "([-+]?+(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][-+]?+\\d++)?+)";
  private static final String SRID = "\\s*+(?:SRID=\\d++;)?+\\s*+";
  private static final Pattern ANY =
      Pattern.compile(
          "(?i)"
              + SRID
              + "((?:MULTI)?+(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)\\s*+Z?+M?+\\s*+(?:\\(|EMPTY)");
  private static final Pattern POINT =
      Pattern.compile(
          "(?i)"
              + SRID
              + "(?:MULTI)?+POINT\\s*+(Z?+M?+)[\\s(]++%1$s\\s++%1$s(?:\\s++%1$s(?:\\s++%1$s)?)?\\s*+\\)[\\s)]*+"
                  .formatted(NUMBER));

  private Wkt() {}

  /** Whether it starts as any geometry does. */
  static boolean looksLikeOne(String cell) {
    return ANY.matcher(cell).lookingAt();
  }

  static void read(String label, String cell, Record.Builder record, ImportContext context)
      throws BadRow {
    Matcher parts = POINT.matcher(cell);
    Matcher any = ANY.matcher(cell);
    if (!any.lookingAt() || (!parts.matches() && any.group(1).equalsIgnoreCase("POINT"))) {
      throw new BadRow(
          label, cell, "it is not a point, such as POINT (2.35 48.86), a line or a polygon");
    }
    if (cell.lastIndexOf(';', any.start(1)) >= 0) {
      context.system(cell.substring(0, cell.indexOf(';')));
    }
    if (!parts.matches()) {
      try {
        record.setShape(
            ImportedShapes.adjust(
                WktShapes.parse(cell.substring(any.start(1)).strip()), context.flags));
      } catch (IOException e) {
        throw new BadRow(label, cell, String.valueOf(e.getMessage()));
      }
      return;
    }
    record.setPoint(
        context.points.ofNumbers(
            new PointParser.Given("x in " + label, parts.group(2)),
            new PointParser.Given("y in " + label, parts.group(3))));
    if (parts.group(4) != null && !parts.group(1).equalsIgnoreCase("M")) {
      context.altitude(record, Double.parseDouble(parts.group(4)));
    }
  }

  static String of(List<Polygon> polygons) {
    return of(ShapeParts.multiPolygon(polygons));
  }

  /** WKT has no circle, so one is written as its centre. */
  static String of(Record record) {
    List<String> parts =
        ShapeParts.of(
                record.hasShape()
                    ? record.getShape()
                    : Shape.newBuilder().addPoints(record.getPoint()).build())
            .stream()
            .map(Wkt::of)
            .toList();
    return parts.size() == 1
        ? parts.get(0)
        : "GEOMETRYCOLLECTION (" + String.join(", ", parts) + ")";
  }

  private static String of(ShapeParts.Geometry part) {
    String coordinates = coordinates(part.coordinates());
    return part.type().toUpperCase(Locale.ROOT)
        + (part.coordinates() instanceof Point ? " (" + coordinates + ")" : " " + coordinates);
  }

  private static String coordinates(Object nested) {
    return nested instanceof Point point
        ? ValueType.text(point.getX()) + " " + ValueType.text(point.getY())
        : ((List<?>) nested).stream().map(Wkt::coordinates).collect(joining(", ", "(", ")"));
  }
}
