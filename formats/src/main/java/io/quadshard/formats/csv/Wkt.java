package io.quadshard.formats.csv;

import static java.util.stream.Collectors.joining;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.ValueType;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A reader of points and a writer of areas, as cells of well-known text (WKT). A point is not read
 * with JTS, as regions are, because JTS refuses forms that imports take, such as four numbers with
 * no ZM.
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
    if (!parts.matches()) {
      throw new BadRow(label, cell, "it is not a point, such as POINT (2.35 48.86)");
    }
    if (cell.indexOf(';') >= 0) {
      context.system(cell.substring(0, cell.indexOf(';')));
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
    return "MULTIPOLYGON "
        + list(
            polygons,
            polygon -> list(polygon.getRingsList(), ring -> list(ring.getPointsList(), Wkt::of)));
  }

  private static String of(Point point) {
    return ValueType.text(point.getX()) + " " + ValueType.text(point.getY());
  }

  private static <T> String list(List<T> items, Function<T, String> text) {
    return items.stream().map(text).collect(joining(", ", "(", ")"));
  }
}
