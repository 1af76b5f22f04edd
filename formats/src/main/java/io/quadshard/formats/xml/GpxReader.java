package io.quadshard.formats.xml;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * A reader of GPX: waypoints, and the points of tracks and routes. Elements with text become
 * fields.
 */
final class GpxReader extends XmlReader {
  private static final Set<String> POINTS = Set.of("wpt", "trkpt", "rtept");
  private static final Set<String> TEXTS =
      Set.of("name", "cmt", "desc", "src", "sym", "type", "time", "fix", "link", "track", "route");

  private static final Set<String> PROSE = Set.of("name", "cmt", "desc");

  /** The name of the track or route that is being read, as a field for its points. */
  private final Map<String, String> parent = new HashMap<>();

  private @Nullable Waypoint point;
  private long points;

  /**
   * The depth of markup inside a name, comment or description. Its tags are dropped, and its text
   * kept.
   */
  private int markup;

  GpxReader(RewindableReader input, ImportContext context) {
    super(input, context, 2 * Limits.FIELDS_BYTES);
  }

  @Override
  void start(String name, XMLStreamReader xml, long line) throws IOException {
    if (path.isEmpty() && !name.equals("gpx")) {
      throw new IOException(
          "it is XML whose root is "
              + BadInput.quote(name)
              + ", and not GPX or KML; convert it to GeoJSON or CSV");
    }
    if (markup > 0 || (point != null && !path.isEmpty() && PROSE.contains(path.peek()))) {
      markup++;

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

    text.setLength(0);
  }

  @Override
  void end(String name, Sink sink) throws IOException {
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
      addFields(
          record,
          fields,
          name ->
              TEXTS.contains(name) ? ValueType.TEXT : name.equals("ele") ? ValueType.NUMBER : null);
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
}
