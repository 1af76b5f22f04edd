package io.quadshard.formats.csv;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.NumberParser;
import io.quadshard.formats.row.PointParser;
import io.quadshard.rpc.BadInput;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that hold a row's point and its id. For a column that holds a whole geometry, x and y
 * are the same.
 *
 * @param id the column, or -1 if ids are made up
 * @param doubt why the header could also be read in another way
 */
record KeyColumns(List<Heading> headings, int x, int y, int id, @Nullable String doubt) {
  /**
   * The ways to read a header, the likeliest first.
   *
   * @param sample rows below it, which show a column of WKT under any name
   */
  static List<KeyColumns> of(
      List<Heading> headings, List<CsvTokenizer.Line> sample, ImportContext context) {
    ImportFlags flags = context.flags;
    ColumnNames names = new ColumnNames(headings);
    List<ColumnNames.Axes> ways = new ArrayList<>();
    if (flags.wkt != null) {
      List<Integer> chosen = find(headings, flags.wkt);
      ways.add(new ColumnNames.Axes(chosen, chosen, ""));
    } else if (flags.lon != null || flags.lat != null) {
      ways.add(
          new ColumnNames.Axes(
              flags.lon == null ? names.either().xs() : find(headings, flags.lon),
              flags.lat == null ? names.either().ys() : find(headings, flags.lat),
              ""));
    } else {
      ways.addAll(names.axes(context.space));
      List<Integer> wkt = holding(headings, sample, (name, cell) -> GeometryCells.isGeometry(cell));
      wkt = wkt.isEmpty() ? holding(headings, sample, GeometryCells::isNamedPair) : wkt;
      // A line with a number or a geometry is a row.
      boolean row =
          headings.stream()
              .anyMatch(
                  h ->
                      GeometryCells.isGeometry(h.name())
                          || GeometryCells.isPair(h.name())
                          || NumberParser.isPlainNumber(h.name()));
      wkt = wkt.isEmpty() || row ? names.geometries() : wkt;
      ways.add(new ColumnNames.Axes(wkt, wkt, ""));
    }
    return ways.stream()
        .filter(axes -> !axes.xs().isEmpty() && !axes.ys().isEmpty())
        .map(
            axes ->
                of(
                    headings,
                    axes,
                    flags.makeIds
                        ? List.of()
                        : flags.id != null ? find(headings, flags.id) : names.ids(axes.stem()),
                    flags))
        .toList();
  }

  private static KeyColumns of(
      List<Heading> headings, ColumnNames.Axes axes, List<Integer> ids, ImportFlags flags) {
    String doubt = null;
    if (axes.xs().size() > 1 && axes.xs().equals(axes.ys())) {
      doubt = either(headings, axes.xs(), "the point", "--wkt");
    } else if (axes.xs().size() > 1) {
      doubt = either(headings, axes.xs(), "the longitude", "--lon and --lat");
    } else if (axes.ys().size() > 1) {
      doubt = either(headings, axes.ys(), "the latitude", "--lon and --lat");
    } else if (ids.size() > 1) {
      doubt = either(headings, ids, "the id", "--id");
    } else if (ids.isEmpty() && flags.id != null) {
      doubt = "--id names " + BadInput.quote(flags.id) + ", and the header has " + list(headings);
    }
    return new KeyColumns(
        headings, axes.xs().get(0), axes.ys().get(0), ids.isEmpty() ? -1 : ids.get(0), doubt);
  }

  /** The columns whose name and some cell pass a test. */
  private static List<Integer> holding(
      List<Heading> headings, List<CsvTokenizer.Line> sample, BiPredicate<String, String> test) {
    return IntStream.range(0, headings.size())
        .filter(i -> headings.get(i).mayBeKey())
        .filter(
            i -> sample.stream().anyMatch(row -> test.test(headings.get(i).name(), row.cell(i))))
        .boxed()
        .toList();
  }

  private static String either(
      List<Heading> headings, List<Integer> columns, String what, String flags) {
    return label(headings, columns.get(0))
        + " and "
        + label(headings, columns.get(1))
        + " could each hold "
        + what
        + "; choose with "
        + flags;
  }

  /** By its name, then by that in any case, and then by its number. */
  private static List<Integer> find(List<Heading> headings, String wanted) {
    return Stream.<IntPredicate>of(
            i -> headings.get(i).name().equals(wanted),
            i -> headings.get(i).name().equalsIgnoreCase(wanted),
            i -> Integer.toString(i + 1).equals(wanted))
        .map(test -> IntStream.range(0, headings.size()).filter(test).boxed().toList())
        .filter(found -> !found.isEmpty())
        .findFirst()
        .orElse(List.of());
  }

  static String list(List<Heading> headings) {
    return FieldTyper.some(
        headings.stream().map(heading -> BadInput.quote(heading.name())).toList());
  }

  static String label(List<Heading> headings, int column) {
    return "column " + (column + 1) + " (" + BadInput.quote(headings.get(column).name()) + ")";
  }

  boolean isOneColumn() {
    return x == y;
  }

  /** Whether a row has a point where this says. */
  boolean fits(CsvTokenizer.Line row, PointParser points) {
    try {
      if (isOneColumn()) {
        return GeometryCells.isWhole(row.cell(x));
      }
      points.parse(new PointParser.Given("", row.cell(x)), new PointParser.Given("", row.cell(y)));
      return true;
    } catch (BadRow e) {
      return false;
    }
  }
}
