package io.quadshard.formats.xml;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.NumberParser;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.shape.ImportedShapes;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * A reader of KML's placemarks. Their names, descriptions, times, folders and extended data become
 * fields.
 */
final class KmlReader extends XmlReader {
  private static final Set<String> TEXTS =
      Set.of("name", "description", "address", "phoneNumber", "when", "begin", "end", "folder");

  /** Room for the most vertices that a shape may have. */
  private static final int CHARS = 100 * Limits.SHAPE_VERTICES;

  /** The names of the folders that are open, the innermost first. */
  private final Deque<String> folders = new ArrayDeque<>();

  private @Nullable Placemark placemark;
  private long placemarks;

  /** The name attribute of the Data or SimpleData that is open. */
  private String dataName = "";

  /** The depth of markup inside a description. Its tags are dropped, and its text kept. */
  private int markup;

  KmlReader(RewindableReader input, ImportContext context) {
    super(input, context, CHARS);
  }

  @Override
  void start(String name, XMLStreamReader xml, long line) {
    if (markup > 0 || "description".equals(path.peek())) {
      markup++;
      return;
    }
    text.setLength(0);
    switch (name) {
      case "Folder" -> folders.push("");
      case "Data", "SimpleData" -> dataName = attribute(xml, "name");
      case "NetworkLink", "GroundOverlay", "PhotoOverlay" ->
          context.notes.tally("Links and overlays left out: %,d.");
      case "Placemark" -> {
        placemark = new Placemark(line, attribute(xml, "id"));
        placemark.add("folder", Objects.requireNonNullElse(folders.peek(), ""));
      }
      default -> {}
    }
  }

  @Override
  void end(String name, Sink sink) throws IOException {
    if (markup > 0) {
      markup--;
      return;
    }
    String content = text.toString().strip();
    text.setLength(0);
    if (name.equals("Folder")) {
      folders.pop();
    } else if (name.equals("name") && "Folder".equals(path.peek())) {
      folders.pop();
      folders.push(content);
    } else if (placemark != null && name.equals("Placemark")) {
      placemarks++;
      sink.offer(placemark);
      placemark = null;
    } else if (placemark != null) {
      placemark.take(name, content);
    }
  }

  @Override
  public RejectsForm rejectsForm() {
    return new RejectsForm(
        "kml", "<!-- quadshard, rejected placemarks -->\n<kml><Document>\n", "</Document></kml>\n");
  }

  private enum PartKind {
    POINT,
    LINE,
    OUTLINE,
    HOLE
  }

  /** One list of coordinates, as it was written. */
  private record Part(PartKind kind, String coordinates) {}

  private final class Placemark implements Row {
    private final long line;
    private final String id;
    private final Map<String, String> fields = new LinkedHashMap<>();
    private final List<Part> parts = new ArrayList<>();
    private final StringBuilder track = new StringBuilder();
    private long chars;

    Placemark(long line, String id) {
      this.line = line;
      this.id = id;
    }

    private boolean hasRoomFor(String content) {
      chars += 16L + content.length();
      return chars <= CHARS;
    }

    void add(String name, String value) {
      if (!name.isEmpty() && !value.isEmpty() && hasRoomFor(name + value)) {
        fields.put(fields.containsKey(name) ? name + "_" + (fields.size() + 1) : name, value);
      }
    }

    void take(String name, String content) {
      String parent = String.valueOf(path.peek());
      if (name.equals("SimpleData") || (name.equals("value") && parent.equals("Data"))) {
        add(dataName, content);
      } else if (TEXTS.contains(name)
          && Set.of("Placemark", "TimeStamp", "TimeSpan").contains(parent)) {
        add(name, content);
      } else if (name.equals("coordinates") && hasRoomFor(content)) {
        parts.add(
            new Part(
                parent.equals("Point")
                    ? PartKind.POINT
                    : path.contains("innerBoundaryIs")
                        ? PartKind.HOLE
                        : path.contains("Polygon") ? PartKind.OUTLINE : PartKind.LINE,
                content));
      } else if (name.equals("coord") && hasRoomFor(content)) {
        track.append(content.replaceAll("\\s++", ",")).append(' ');
      } else if (name.equals("Track") && !track.isEmpty()) {
        String coordinates = track.toString().strip();
        parts.add(
            new Part(coordinates.contains(" ") ? PartKind.LINE : PartKind.POINT, coordinates));
        track.setLength(0);
      }
    }

    @Override
    public String place() {
      return "line " + line + ", placemark " + placemarks;
    }

    @Override
    public Record.Builder parse() throws BadRow {
      if (parts.isEmpty() || chars > CHARS) {
        throw new BadRow(
            chars > CHARS
                ? "it is over the limit of " + CHARS + " characters"
                : "it has no geometry");
      }
      Record.Builder record = Record.newBuilder().setId(context.flags.makeIds ? "" : id);
      List<List<String>> first = positions(parts.get(0));
      if (parts.size() == 1 && parts.get(0).kind == PartKind.POINT && first.size() == 1) {
        List<String> numbers = first.get(0);
        record.setPoint(
            context.points.ofNumbers(
                new PointParser.Given("the longitude", numbers.get(0)),
                new PointParser.Given("the latitude", numbers.get(1))));
        // Google Earth writes zero for a point on the ground.
        if (numbers.size() > 2 && Double.parseDouble(numbers.get(2)) != 0) {
          context.altitude(record, Double.parseDouble(numbers.get(2)));
        }
      } else {
        record.setShape(ImportedShapes.adjust(shape(), context.flags));
      }
      addFields(record, fields, name -> TEXTS.contains(name) ? ValueType.TEXT : null);
      return record;
    }

    private List<List<String>> positions(Part part) throws BadRow {
      List<List<String>> positions = new ArrayList<>();
      // People put spaces round the commas, where the format has none.
      for (String position :
          part.coordinates.replaceAll("\\s++", " ").replaceAll(" ?, ?", ",").split(" ", -1)) {
        List<String> numbers = List.of(position.split(",", -1));
        if (numbers.size() < 2
            || numbers.size() > 3
            || !numbers.stream().allMatch(NumberParser::isPlainNumber)) {
          throw new BadRow(
              "a position", position, "it must be a longitude and a latitude, as in 2.35,48.86");
        }
        positions.add(numbers);
      }
      return positions;
    }

    private Shape shape() throws BadRow {
      Shape.Builder shape = Shape.newBuilder();
      for (Part part : parts) {
        List<Point> points =
            positions(part).stream()
                .map(
                    numbers ->
                        Point.newBuilder()
                            .setX(Double.parseDouble(numbers.get(0)))
                            .setY(Double.parseDouble(numbers.get(1)))
                            .build())
                .toList();
        switch (part.kind) {
          case POINT -> shape.addAllPoints(points);
          case LINE -> shape.addLinesBuilder().addAllPoints(points);
          case OUTLINE -> shape.addPolygonsBuilder().addRingsBuilder().addAllPoints(points);
          case HOLE -> {
            if (shape.getPolygonsCount() == 0) {
              throw new BadRow("it has an innerBoundaryIs before any outerBoundaryIs");
            }
            shape
                .getPolygonsBuilder(shape.getPolygonsCount() - 1)
                .addRingsBuilder()
                .addAllPoints(points);
          }
        }
      }
      return shape.build();
    }

    @Override
    public String asReject(String why) {
      StringBuilder xml =
          new StringBuilder(
              "<Placemark id=\"%s\" rejected=\"%s\"><ExtendedData>"
                  .formatted(escape(id), escape(why)));
      fields.forEach(
          (name, value) ->
              xml.append(
                  "<Data name=\"%s\"><value>%s</value></Data>"
                      .formatted(escape(name), escape(value))));
      xml.append("</ExtendedData><MultiGeometry>");
      for (int i = 0; i < parts.size(); i++) {
        PartKind kind = parts.get(i).kind;
        String element =
            switch (kind) {
              case POINT -> "Point";
              case LINE -> "LineString";
              case OUTLINE, HOLE -> "LinearRing";
            };
        String list =
            "<%1$s><coordinates>%2$s</coordinates></%1$s>"
                .formatted(element, escape(parts.get(i).coordinates));
        if (kind == PartKind.POINT || kind == PartKind.LINE) {
          xml.append(list);
        } else {
          xml.append(kind == PartKind.OUTLINE || i == 0 ? "<Polygon>" : "")
              .append(
                  "<%1$sBoundaryIs>%2$s</%1$sBoundaryIs>"
                      .formatted(kind == PartKind.OUTLINE ? "outer" : "inner", list))
              .append(
                  i + 1 < parts.size() && parts.get(i + 1).kind == PartKind.HOLE
                      ? ""
                      : "</Polygon>");
        }
      }
      return xml.append("</MultiGeometry></Placemark>\n").toString();
    }
  }
}
