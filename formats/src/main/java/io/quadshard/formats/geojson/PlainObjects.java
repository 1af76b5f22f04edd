package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.formats.csv.ColumnNames;
import io.quadshard.formats.csv.GeometryCells;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.PointParser;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The finder of the place in a JSON object that is no GeoJSON. Its members are matched as a CSV
 * file's columns are.
 */
final class PlainObjects {
  /** How deep below the row an object may be that holds its place. */
  private static final int DEPTH = 3;

  private static final int REMEMBERED_LAYOUTS = 64;

  /** A member, and the dotted path to it. */
  private record Member(ObjectNode parent, String name, String path) {
    JsonNode value() {
      return parent.path(name);
    }

    String text() {
      return value().isTextual()
          ? value().textValue()
          : value().isNull() || value().isMissingNode() ? "" : value().toString();
    }
  }

  /** The two are the same for a member that holds a whole geometry. */
  private record Place(Member x, Member y, String stem) {}

  private record Layout(ColumnNames names, List<ColumnNames.Axes> axes) {}

  private final ImportContext context;

  /** Most files' rows have the same members, and matching their names is slow. */
  private final Map<List<String>, Layout> layouts = new HashMap<>();

  PlainObjects(ImportContext context) {
    this.context = context;
  }

  boolean hasPlace(ObjectNode row) {
    return !places(row).isEmpty();
  }

  boolean namesAxes(List<String> names) {
    return !layout(names).axes.isEmpty();
  }

  private Layout layout(List<String> names) {
    if (layouts.size() == REMEMBERED_LAYOUTS) {
      layouts.clear();
    }
    return layouts.computeIfAbsent(
        names,
        own -> {
          ColumnNames matcher = ColumnNames.of(own);
          return new Layout(matcher, matcher.axes(context.space));
        });
  }

  private static List<String> names(ObjectNode object) {
    return object.properties().stream().map(Map.Entry::getKey).toList();
  }

  /** Those that the flags name, or else those nearest the top. */
  private List<Place> places(ObjectNode row) {
    ImportFlags flags = context.flags;
    String x = flags.wkt != null ? flags.wkt : flags.lon;
    String y = flags.wkt != null ? flags.wkt : flags.lat;
    if (x != null && y != null) {
      return Stream.of(new Place(at(row, x, x), at(row, y, y), ""))
          .filter(place -> !place.x.value().isMissingNode())
          .toList();
    }
    Map<String, ObjectNode> level = Map.of("", row);
    for (int depth = 0; depth <= DEPTH; depth++) {
      List<Place> found = new ArrayList<>();
      Map<String, ObjectNode> below = new LinkedHashMap<>();
      level.forEach(
          (prefix, object) -> {
            found.addAll(placesIn(object, prefix));
            object.properties().stream()
                .filter(member -> member.getValue().isObject())
                .forEach(
                    member ->
                        below.put(prefix + member.getKey() + ".", (ObjectNode) member.getValue()));
          });
      if (!found.isEmpty()) {
        return found;
      }
      level = below;
    }
    return List.of();
  }

  private static Member at(ObjectNode object, String rest, String path) {
    String[] steps = rest.split("\\.", 2);
    return !object.has(rest)
            && steps.length == 2
            && object.path(steps[0]) instanceof ObjectNode inner
        ? at(inner, steps[1], path)
        : new Member(object, rest, path);
  }

  private List<Place> placesIn(ObjectNode object, String prefix) {
    List<String> names = names(object);
    IntFunction<Member> member = i -> new Member(object, names.get(i), prefix + names.get(i));
    for (ColumnNames.Axes axes : layout(names).axes.stream().limit(1).toList()) {
      return IntStream.range(0, Math.max(axes.xs().size(), axes.ys().size()))
          .mapToObj(
              i ->
                  new Place(
                      member.apply(axes.xs().get(i % axes.xs().size())),
                      member.apply(axes.ys().get(i % axes.ys().size())),
                      axes.stem()))
          .toList();
    }
    return IntStream.range(0, names.size())
        .mapToObj(member)
        .filter(
            own ->
                isGeoJson(own.value())
                    || (!own.value().isObject()
                        && (GeometryCells.isGeometry(own.text())
                            || GeometryCells.isNamedPair(own.name, own.text()))))
        .map(own -> new Place(own, own, ""))
        .toList();
  }

  private static boolean isGeoJson(JsonNode value) {
    return value.has("type") && (value.has("coordinates") || value.has("geometries"));
  }

  /** The row's other members become its fields. */
  Record.Builder toRecord(ObjectNode row) throws BadRow, IOException {
    List<Place> places = places(row);
    if (places.size() != 1) {
      throw new BadRow(
          (places.isEmpty()
                  ? "it has no geometry, and no members such as lon and lat"
                  : BadInput.quote(places.get(0).x.path)
                      + " and "
                      + BadInput.quote(places.get(1).x.path)
                      + " could each hold its place")
              + "; name them with --lon and --lat, or --wkt");
    }
    Place place = places.get(0);
    Record.Builder record = read(place);
    context.notes.add(
        "Points: "
            + BadInput.quote(place.x.path)
            + (place.x.equals(place.y)
                ? " (--wkt)."
                : " and " + BadInput.quote(place.y.path) + " (--lon, --lat)."));
    for (Member used : List.of(place.x, place.y)) {
      used.parent.remove(used.name);
      prune(row, used.path);
    }
    // ArcGIS keeps a row's values in this member.
    if (row.size() == 1 && row.path("attributes") instanceof ObjectNode attributes) {
      return withFields(record, attributes, place.stem);
    }
    return withFields(record, row, place.stem);
  }

  /** Removes the objects on a path that have been left empty. */
  private static void prune(ObjectNode object, String path) {
    String[] steps = path.split("\\.", 2);
    if (steps.length == 2 && object.path(steps[0]) instanceof ObjectNode inner) {
      prune(inner, steps[1]);
      if (inner.isEmpty()) {
        object.remove(steps[0]);
      }
    }
  }

  private Record.Builder read(Place place) throws BadRow, IOException {
    Record.Builder record = Record.newBuilder();
    String label = "member " + BadInput.quote(place.x.path);
    if (!place.x.equals(place.y)) {
      record.setPoint(
          context.points.parse(
              new PointParser.Given(label, place.x.text()),
              new PointParser.Given("member " + BadInput.quote(place.y.path), place.y.text())));
    } else if (isGeoJson(place.x.value())) {
      Feature.read(firstToken(place.x.value())).setGeometry(record, context);
    } else {
      GeometryCells.read(label, place.x.name, place.x.text(), record, context);
    }
    return record;
  }

  private Record.Builder withFields(Record.Builder record, ObjectNode values, String stem)
      throws BadRow, IOException {
    List<String> names = names(values);
    Feature feature = new Feature();
    feature.readMember("properties", firstToken(values));
    feature.setIdAndFields(
        record, layout(names).names.ids(stem).stream().map(names::get).toList(), context);
    return record;
  }

  private static JsonParser firstToken(JsonNode value) throws IOException {
    JsonParser json = value.traverse();
    json.nextToken();
    return json;
  }
}
