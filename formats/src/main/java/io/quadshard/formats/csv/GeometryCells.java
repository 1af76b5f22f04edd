package io.quadshard.formats.csv;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.shape.WktShapes;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The reader of text that holds a whole geometry: WKT, WKB in hex as PostGIS prints it, or both
 * coordinates.
 */
public final class GeometryCells {
  /** A byte order, and a type with the flags of PostGIS or the thousands of ISO. */
  private static final Pattern WKB =
      Pattern.compile(
          "(?i)(?:\\\\x|0x)?+((?:01(?:0[1-7]0000[02468ace]0|(?:e[9a-f]03|d[1-7]07|b[9a-f]0b)0000)|00(?:[02468ace]000000[1-7]|0000(?:03e[9a-f]|07d[1-7]|0bb[9a-f])))[0-9a-f]{32,}+)");

  private static final String HALF = "([-+\\u2212NSEW]?+ ?+\\d[^,;/()\\[\\]]{0,30}?)";

  /**
   * The halves are split by a mark, or else by the space after a number or a hemisphere's letter.
   */
  private static final List<Pattern> PAIRS =
      Stream.of("\\s*+[,;/]\\s*+", "(?<=[\\dNSEW])\\s++(?=[-+NSEW]?+\\d++[.\\u00b0])")
          .map(gap -> Pattern.compile("([(\\[]?+)\\s*+" + HALF + gap + HALF + "\\s*+[)\\]]?+"))
          .toList();

  private static final Pattern COORDINATE =
      Pattern.compile("[^\\p{L}]*+[NSEW]?+|[NSEW][^\\p{L}]*+");
  private static final Pattern PLACE = Pattern.compile("(?i)loc|coord|pos|point|geo|gps|lat");
  private static final Pattern LONGITUDE_FIRST = Pattern.compile("(?i)(lon|lng).*lat|\\bx\\W*y\\b");
  private static final Pattern LATITUDE_FIRST = Pattern.compile("(?i)lat.*(lon|lng)");

  private GeometryCells() {}

  /** Whether it starts as WKT does, or is WKB. */
  public static boolean isGeometry(String cell) {
    return Wkt.looksLikeOne(cell) || WKB.matcher(cell).matches();
  }

  static boolean isWhole(String cell) {
    return Wkt.looksLikeOne(cell)
        ? cell.stripTrailing().endsWith(")")
        : isGeometry(cell) || isPair(cell);
  }

  private static Optional<Matcher> pair(String cell) {
    return cell.length() > 80
        ? Optional.empty()
        : PAIRS.stream()
            .map(pair -> pair.matcher(cell.strip()))
            .filter(Matcher::matches)
            .filter(
                pair ->
                    COORDINATE.matcher(pair.group(2)).matches()
                        && COORDINATE.matcher(pair.group(3)).matches())
            // With neither brackets, a point nor degrees, 48,85 is one number.
            .filter(
                pair ->
                    !pair.group(1).isEmpty()
                        || cell.contains(".")
                        || cell.contains("\u00b0")
                        || cell.contains(", "))
            .findFirst();
  }

  static boolean isPair(String cell) {
    return pair(cell).isPresent();
  }

  /** Two numbers may be anything, so they count only under a name that says what they are. */
  public static boolean isNamedPair(String name, String cell) {
    return PLACE.matcher(name).find() && isPair(cell);
  }

  /** {@code label} names it in errors, and {@code name} may tell the order of a pair. */
  public static void read(
      String label, String name, String cell, Record.Builder record, ImportContext context)
      throws BadRow {
    Matcher wkb = WKB.matcher(cell);
    Optional<Matcher> pair = pair(cell);
    if (wkb.matches()) {
      Wkt.read(label, toWkt(label, wkb.group(1)), record, context);
    } else if (pair.isPresent()) {
      record.setPoint(readPair(label, name, pair.get(), context));
    } else {
      Wkt.read(label, cell, record, context);
    }
  }

  /** Maps write the latitude first, and GeoJSON, whose brackets are square, the longitude. */
  private static Point readPair(String label, String name, Matcher pair, ImportContext context)
      throws BadRow {
    boolean isXFirst =
        pair.group(2).matches(".*[EW].*")
            || (!pair.group(2).matches(".*[NS].*")
                && !LATITUDE_FIRST.matcher(name).find()
                && (LONGITUDE_FIRST.matcher(name).find()
                    || pair.group(1).equals("[")
                    || context.space == Space.PLANE));
    if (!context.flags.swapAxes) {
      context.notes.add(
          "Pairs in "
              + BadInput.quote(name)
              + " were read with "
              + (context.space == Space.PLANE
                  ? (isXFirst ? "x" : "y")
                  : isXFirst ? "the longitude" : "the latitude")
              + " first (--swap-axes).");
    }
    return context.points.parse(
        new PointParser.Given("x in " + label, pair.group(isXFirst ? 2 : 3)),
        new PointParser.Given("y in " + label, pair.group(isXFirst ? 3 : 2)));
  }

  private static String toWkt(String label, String hex) throws BadRow {
    try {
      return WktShapes.fromWkb(hex);
    } catch (IOException e) {
      throw new BadRow(label, hex, String.valueOf(e.getMessage()));
    }
  }
}
