package io.quadshard.formats.xml;

import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.jspecify.annotations.Nullable;

/**
 * The base class of the readers of XML. It streams the elements, within limits, and resolves no
 * entity.
 */
public abstract class XmlReader implements RowReader {
  private static final int DEPTH = 100;

  final ImportContext context;

  /** The elements that are open, the innermost first. */
  final Deque<String> path = new ArrayDeque<>();

  /** The text since a reader last cleared it. */
  final StringBuilder text = new StringBuilder();

  private final RewindableReader input;
  private final int mostChars;
  private final Set<String> names = new HashSet<>();

  /** Text beyond {@code mostChars} makes a bad row whatever follows, so it is not kept. */
  XmlReader(RewindableReader input, ImportContext context, int mostChars) {
    this.input = input;
    this.context = context;
    this.mostChars = mostChars;
  }

  /** The reader for a file's root element. */
  public static RowReader open(RewindableReader input, ImportContext context) throws IOException {
    boolean isKml = Prolog.root(input).equals("kml");
    if (context.flags.format == null) {
      context.notes.add("Format: " + (isKml ? "KML" : "GPX") + " (--input-format).");
    }
    return isKml ? new KmlReader(input, context) : new GpxReader(input, context);
  }

  /** Called before an element joins the path. Names have no prefix. */
  abstract void start(String name, XMLStreamReader xml, long line) throws IOException;

  /** Called once an element has left the path. */
  abstract void end(String name, Sink sink) throws IOException;

  @Override
  public void read(Sink sink) throws IOException {
    XMLInputFactory factory = XMLInputFactory.newDefaultFactory();
    factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    factory.setProperty(XMLInputFactory.IS_SUPPORTING_EXTERNAL_ENTITIES, false);
    // Devices often use a prefix that they do not declare.
    factory.setProperty(XMLInputFactory.IS_NAMESPACE_AWARE, false);
    long linesAbove = input.line() - 1;
    RewindableReader.Cursor cursor = input.reader();
    try {
      XMLStreamReader xml = factory.createXMLStreamReader(cursor);
      while (xml.hasNext()) {
        switch (xml.next()) {
          case XMLStreamConstants.START_ELEMENT ->
              enter(xml, linesAbove + xml.getLocation().getLineNumber());
          case XMLStreamConstants.CHARACTERS, XMLStreamConstants.CDATA -> {
            if (text.length() <= mostChars) {
              text.append(xml.getText());
            }
          }
          case XMLStreamConstants.END_ELEMENT -> end(path.pop(), sink);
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

  private void enter(XMLStreamReader xml, long line) throws IOException {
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

    String name = xml.getLocalName().substring(xml.getLocalName().indexOf(':') + 1);
    start(name, xml, line);
    path.push(name);
  }

  static String attribute(XMLStreamReader xml, String name) {
    return Objects.requireNonNullElse(xml.getAttributeValue(null, name), "");
  }

  static String escape(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }

  /**
   * Gives a record a row's values, of which {@code --id} may name one. {@code types} gives null for
   * a type that is to be inferred.
   */
  void addFields(
      Record.Builder record,
      Map<String, String> fields,
      Function<String, @Nullable ValueType> types)
      throws BadRow {
    String id = context.flags.id;
    if (id != null && !fields.containsKey(id)) {
      throw new BadRow("element " + BadInput.quote(id), "", "--id says that it holds the id");
    }
    for (Map.Entry<String, String> field : fields.entrySet()) {
      String name = field.getKey();
      if (name.equals(id)) {
        record.setId(field.getValue());
      } else if (context.fields.hasRoomFor(name)) {
        context.fields.declare(name, types.apply(name));
        context.fields.addCell(record, name, "element " + BadInput.quote(name), field.getValue());
      } else {
        throw new BadRow(
            "the file is over the limit of " + FieldTyper.COLUMNS + " kinds of element");
      }
    }
  }
}
