package io.quadshard.formats.csv;

import static java.util.stream.Collectors.joining;

import io.quadshard.core.geometry.Space;
import io.quadshard.rpc.Limits;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A matcher of column names, which finds the columns of a header that hold the point and the id.
 */
public final class ColumnNames {
  private static final Set<String> LON =
      Set.of("lon", "lng", "long", "longitude", "longitud", "longitudine", "langengrad");
  private static final Set<String> LAT =
      Set.of("lat", "latitude", "latitud", "latitudine", "breitengrad");
  private static final Set<String> X = Set.of("x", "easting");
  private static final Set<String> Y = Set.of("y", "northing");
  private static final Set<String> OTHER_IDS =
      Set.of("uuid", "guid", "uid", "fid", "gid", "objectid", "object id", "ogc fid", "geonameid");
  private static final Set<String> WKT = Set.of("wkt", "geometry", "geom", "the geom");
  private static final Pattern WORD_BREAK =
      Pattern.compile("[^\\p{L}\\p{N}]+|(?<=\\p{Ll}{2})(?=\\p{Lu})|(?<=\\p{Lu}{2})(?=L[ao])");

  /** Words such as those of "Latitude (N)". South and west are not, as they would turn the sign. */
  private static final Set<String> POSITIVE = Set.of("n", "e", "north", "east");

  /** Words that say how a coordinate is written, and not what it is of. */
  private static final Set<String> UNITS =
      Set.of(
          "", "deg", "degree", "degrees", "decimal", "dec", "dd", "wgs84", "wgs", "84", "gps",
          "geo");

  private static final Pattern LAT_SIDE =
      Pattern.compile("n ?s|(gps )?lat(itude)? (ref|dir|direction|hem|hemisphere|n ?s)");
  private static final Pattern LON_SIDE =
      Pattern.compile(
          "e ?w|(gps )?(lon|lng|long|longitude) (ref|dir|direction|hem|hemisphere|e ?w)");
  private static final Pattern ACCENT = Pattern.compile("\\p{M}");

  /**
   * The columns that could hold each axis. More than one for either is an ambiguity.
   *
   * @param stem the words that their names have besides, such as "stop" in stop_lon
   */
  public record Axes(List<Integer> xs, List<Integer> ys, String stem) {}

  /** The words of each name, in lower case; none for a column that can only be a field. */
  private final List<List<String>> words;

  private final int latSide;
  private final int lonSide;

  ColumnNames(List<Heading> headings) {
    this.words =
        headings.stream().map(h -> h.mayBeKey() ? words(h.name()) : List.<String>of()).toList();
    this.latSide = named(LAT_SIDE.asMatchPredicate()).stream().findFirst().orElse(-1);
    this.lonSide = named(LON_SIDE.asMatchPredicate()).stream().findFirst().orElse(-1);
  }

  /** For the members of an object, which are named as columns are. */
  public static ColumnNames of(List<String> names) {
    return new ColumnNames(names.stream().map(name -> new Heading(name, null, false)).toList());
  }

  private static List<String> words(String name) {
    if (name.length() > Limits.FIELD_NAME_BYTES) {
      return List.of();
    }
    String bare = ACCENT.matcher(Normalizer.normalize(name, Normalizer.Form.NFD)).replaceAll("");
    String lower = bare.toLowerCase(Locale.ROOT);
    // A usual name is one word in whatever case it is written.
    return LON.contains(lower) || LAT.contains(lower)
        ? List.of(lower)
        : WORD_BREAK
            .splitAsStream(bare)
            .filter(word -> !word.isEmpty())
            .map(word -> word.toLowerCase(Locale.ROOT))
            .toList();
  }

  /** Whether a field of this name could be taken for an exported file's id or coordinates. */
  static boolean isReserved(String name) {
    String joined = String.join(" ", words(name));
    return Stream.of(LON, LAT, X, Y, Set.of("id")).anyMatch(names -> names.contains(joined))
        || LAT_SIDE.matcher(joined).matches()
        || LON_SIDE.matcher(joined).matches();
  }

  private List<Integer> named(Predicate<String> test) {
    return IntStream.range(0, words.size())
        .filter(i -> !words.get(i).isEmpty() && test.test(String.join(" ", words.get(i))))
        .boxed()
        .toList();
  }

  /** The ways to pair columns as axes, the likeliest first. */
  public List<Axes> axes(Space space) {
    Axes degrees = new Axes(named(LON::contains), named(LAT::contains), "");
    Axes plane = new Axes(named(X::contains), named(Y::contains), "");
    List<Axes> all =
        space == Space.GEO
            ? List.of(degrees, plane, paired(LON, LAT), paired(X, Y), either())
            : List.of(plane, degrees, paired(X, Y), paired(LON, LAT), either());
    return all.stream().filter(axes -> !axes.xs.isEmpty() && !axes.ys.isEmpty()).toList();
  }

  /** The columns with a usual name for either axis. */
  Axes either() {
    return new Axes(
        named(name -> LON.contains(name) || X.contains(name)),
        named(name -> LAT.contains(name) || Y.contains(name)),
        "");
  }

  /** Names that differ only in the axis, so that route_long_name is no longitude. */
  private Axes paired(Set<String> xWords, Set<String> yWords) {
    Map<String, List<Integer>> xs = byStem(xWords);
    Map<String, List<Integer>> ys = byStem(yWords);
    xs.keySet().retainAll(ys.keySet());
    ys.keySet().retainAll(xs.keySet());
    // Beside latitude_deg, dme_latitude_deg is of something else.
    Predicate<String> isBare = stem -> UNITS.containsAll(List.of(stem.split(" ", -1)));
    if (xs.keySet().stream().anyMatch(isBare)) {
      xs.keySet().removeIf(isBare.negate());
      ys.keySet().removeIf(isBare.negate());
    }
    return new Axes(
        xs.values().stream().flatMap(List::stream).toList(),
        ys.values().stream().flatMap(List::stream).toList(),
        xs.keySet().stream().findFirst().orElse(""));
  }

  private Map<String, List<Integer>> byStem(Set<String> axis) {
    Map<String, List<Integer>> found = new LinkedHashMap<>();
    for (int i = 0; i < words.size(); i++) {
      List<String> rest = words.get(i).stream().filter(word -> !axis.contains(word)).toList();
      if (i != side(false)
          && i != side(true)
          && !rest.isEmpty()
          && rest.size() == words.get(i).size() - 1) {
        String stem = rest.stream().filter(word -> !POSITIVE.contains(word)).collect(joining(" "));
        found.computeIfAbsent(stem, any -> new ArrayList<>()).add(i);
      }
    }
    return found;
  }

  /** The column that holds an axis's hemisphere letter apart from its number, or -1. */
  int side(boolean latitude) {
    return latitude ? latSide : lonSide;
  }

  List<Integer> geometries() {
    return named(WKT::contains);
  }

  /**
   * Only names that promise one id a row. Another, such as route_id, would merge rows.
   *
   * @param stem as in {@link Axes}
   */
  public List<Integer> ids(String stem) {
    return Stream.of(named("id"::equals), named((stem + " id")::equals))
        .filter(found -> !found.isEmpty())
        .findFirst()
        .orElseGet(() -> named(OTHER_IDS::contains).stream().limit(1).toList());
  }

  /** Columns that the user may want for ids. */
  List<Integer> likelyIds() {
    return named(name -> name.endsWith(" id") || name.startsWith("id "));
  }
}
