package io.quadshard.formats.gpx;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * A reader of GPX: waypoints, and the points of tracks and routes. Elements with text become
 * fields.
 */
public final class GpxReader implements RowReader {
  private static final int DEPTH = 100;
  private static final Set<String> POINTS = Set.of("wpt", "trkpt", "rtept");
  private static final Set<String> TEXTS =
      Set.of("name", "cmt", "desc", "src", "sym", "type", "time", "fix", "link", "track", "route");

  private static final Set<String> PROSE = Set.of("name", "cmt", "desc");

  private final RewindableReader input;
  private final ImportContext context;

  /** The name of the track or route that is being read, as a field for its points. */
  private final Map<String, String> parent = new HashMap<>();

  private final Set<String> names = new HashSet<>();
  private final Deque<String> path = new ArrayDeque<>();
  private final StringBuilder text = new StringBuilder();
  private @Nullable Waypoint point;
  private long points;

  /**
   * The depth of markup inside a name, comment or description. Its tags are dropped, and its text
   * kept.
   */
  private int markup;

  public GpxReader(RewindableReader input, ImportContext context) {
    this.input = input;
    this.context = context;
  }

  @Override
  public void read(Sink sink) throws IOException {
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    // Devices often use a prefix that they do not declare.
    factory.setProperty(XMLInputFactory.IS_NAMESPACE_AWARE, false);
    long linesAbove = input.line() - 1;
    Prolog.refuseDoctype(input);
    RewindableReader.Cursor cursor = input.reader();
    try {
      XMLStreamReader xml = factory.createXMLStreamReader(cursor);
      while (xml.hasNext()) {
        switch (xml.next()) {
          case XMLStreamConstants.START_ELEMENT ->
              start(xml, linesAbove + xml.getLocation().getLineNumber());
          case XMLStreamConstants.CHARACTERS, XMLStreamConstants.CDATA -> {
            // Text beyond this makes a bad row whatever follows.
            if (text.length() <= 2 * Limits.FIELDS_BYTES) {
              text.append(xml.getText());
            }
          }
          case XMLStreamConstants.END_ELEMENT -> end(sink);
          default -> {}
        }
        input.release(cursor.position());
      }
    } catch (XMLStreamException e) {
      if (e.getNestedException() instanceof IOException cause) {
        throw cause;
      }
      String message = String.valueOf(e.getMessage()).replaceFirst("(?s)^.*?Message: ", "");
      throw new IOException(
          (e.getLocation() == null
                  ? ""
                  : "line "
                      + (linesAbove + e.getLocation().getLineNumber())
                      + ", column "
                      + e.getLocation().getColumnNumber()
                      + ": ")
              + "the XML is malformed: "
              + message.substring(0, Math.min(200, message.length())),
          e);
    }
  }

  private void start(XMLStreamReader xml, long line) throws IOException {
    String name = xml.getLocalName().substring(xml.getLocalName().indexOf(':') + 1);
    if (path.isEmpty() && !name.equals("gpx")) {
      throw new IOException(
          "it is XML whose root is "
              + BadInput.quote(name)
              + ", and not GPX; convert it to GeoJSON or CSV");
    }
    // The parser keeps each name that it has seen.
    names.add(xml.getLocalName());
    for (int i = 0; i < xml.getAttributeCount(); i++) {
      names.add(xml.getAttributeName(i).toString());
    }
    if (names.size() > FieldTyper.COLUMNS) {
      throw new IOException(
          "line " + line + ": it is over the limit of " + FieldTyper.COLUMNS + " different names");
    }
    if (path.size() == DEPTH) {
      throw new IOException(
          "line " + line + ": elements are nested beyond the limit of " + DEPTH + " levels");
    }
    if (markup > 0 || (point != null && !path.isEmpty() && PROSE.contains(path.peek()))) {
      markup++;
      path.push(name);
      return;
    }
    if (name.equals("rpt")) {
      context.notes.tally("Points that only shape a route, left out: %,d.");
    }
    if (point == null && POINTS.contains(name)) {
      point = new Waypoint(line, path.size(), attribute(xml, "lon"), attribute(xml, "lat"));
      parent.forEach(point::add);
    } else if (point != null && name.equals("link")) {
      point.add(name, attribute(xml, "href"));
    }
    path.push(name);
    text.setLength(0);
  }

  private static String attribute(XMLStreamReader xml, String name) {
    return Objects.requireNonNullElse(xml.getAttributeValue(null, name), "");
  }

  private void end(Sink sink) throws IOException {
    String name = path.pop();
    if (markup > 0) {
      markup--;
      return;
    }
    String content =
        text.length() > 2 * Limits.FIELDS_BYTES ? text.toString() : text.toString().strip();
    text.setLength(0);
    if (point != null && path.size() == point.depth) {
      points++;
      sink.offer(point);
      point = null;
    } else if (point != null) {
      point.add("link".equals(path.peek()) ? "link_" + name : name, content);
    } else if (name.equals("name") && ("trk".equals(path.peek()) || "rte".equals(path.peek()))) {
      parent.put("trk".equals(path.peek()) ? "track" : "route", content);
    } else if (name.equals("trk") || name.equals("rte")) {
      parent.clear();
    }
  }

  @Override
  public RejectsForm rejectsForm() {
    return new RejectsForm(
        "gpx", "<gpx version=\"1.1\" creator=\"quadshard, rejected points\">\n", "</gpx>\n");
  }

  private final class Waypoint implements Row {
    private final long line;
    private final int depth;
    private final String lon;
    private final String lat;
    private final Map<String, String> fields = new LinkedHashMap<>();
    private long chars;

    Waypoint(long line, int depth, String lon, String lat) {
      this.line = line;
      this.depth = depth;
      this.lon = lon;
      this.lat = lat;
    }

    /**
     * An element that comes again gets a number. Those far beyond a record's limits are not kept.
     */
    void add(String name, String value) {
      if (!value.isEmpty()
          && chars <= 2L * Limits.FIELDS_BYTES
          && fields.size() <= 2 * Limits.FIELDS_PER_RECORD) {
        String free = name;
        for (int n = 2; fields.containsKey(free); n++) {
          free = name + "_" + n;
        }
        fields.put(free, value);
        chars += value.length();
      }
    }

    @Override
    public String place() {
      return "line " + line + ", point " + points;
    }

    @Override
    public Record.Builder parse() throws BadRow {
      Record.Builder record = Record.newBuilder();
      record.setPoint(
          context.points.parse(
              new PointParser.Given("lon", lon), new PointParser.Given("lat", lat)));
      String id = context.flags.id;
      if (id != null && !fields.containsKey(id)) {
        throw new BadRow("element " + BadInput.quote(id), "", "--id says that it holds the id");
      }
      for (Map.Entry<String, String> field : fields.entrySet()) {
        String name = field.getKey();
        if (name.equals(id)) {
          record.setId(field.getValue());
        } else if (context.fields.hasRoomFor(name)) {
          context.fields.declare(
              name,
              TEXTS.contains(name) ? ValueType.TEXT : name.equals("ele") ? ValueType.NUMBER : null);
          context.fields.addCell(record, name, "element " + BadInput.quote(name), field.getValue());
        } else {
          throw new BadRow(
              "the file is over the limit of " + FieldTyper.COLUMNS + " kinds of element");
        }
      }
      return record;
    }

    @Override
    public String asReject(String why) {
      StringBuilder xml =
          new StringBuilder(
              "<wpt lat=\"%s\" lon=\"%s\" rejected=\"%s\">"
                  .formatted(escape(lat), escape(lon), escape(why)));
      fields.forEach(
          (name, value) -> xml.append("<%1$s>%2$s</%1$s>".formatted(name, escape(value))));
      return xml.append("</wpt>\n").toString();
    }
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
