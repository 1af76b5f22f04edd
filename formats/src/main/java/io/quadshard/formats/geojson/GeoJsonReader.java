package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;

/**
 * A reader of GeoJSON: collections, lists of features, features and bare geometries, as many as
 * follow each other. Any of them may be a plain object with coordinates instead, and a list may be
 * inside a wrapper. Broken JSON in a sequence costs a line; in a collection it ends the import.
 */
public final class GeoJsonReader implements RowReader {
  static final int DEPTH = 100;

  static final JsonFactory JSON =
      JsonFactory.builder()
          .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
          .enable(JsonReadFeature.ALLOW_TRAILING_COMMA)
          .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
          .streamReadConstraints(StreamReadConstraints.builder().maxNestingDepth(DEPTH).build())
          .build();

  static final ObjectMapper TREES = new ObjectMapper(JSON.copy());

  static final char RECORD_SEPARATOR = 0x1e;

  /** How a writer that has been restarted begins its next record. */
  private static final String FEATURE = "{\"type\":\"Feature\"";

  private final RewindableReader input;
  private final ImportContext context;
  private final PlainObjects plain;

  /** The names that lead to the rows in each value, if those are wrapped. */
  private List<String> pathToRows = List.of();

  private boolean hasSeparators;
  private long features;

  /** Where the value that is being parsed starts, as the parser counts from there. */
  private long base;

  private long baseLine;
  private boolean inList;

  public GeoJsonReader(RewindableReader input, ImportContext context) {
    this.input = input;
    this.context = context;
    this.plain = new PlainObjects(context);
  }

  @Override
  public void read(Sink sink) throws IOException {
    if (skipGaps()) {
      pathToRows = Wrappers.pathToRows(input, plain);
    }
    if (!pathToRows.isEmpty()) {
      context.notes.add("Rows: the list at " + BadInput.quote(String.join(".", pathToRows)) + ".");
    }
    while (skipGaps()) {
      base = input.start();
      baseLine = input.line();
      inList = false;
      try (JsonParser json = JSON.createParser(input.reader())) {
        readValue(json, sink);
      } catch (JsonProcessingException e) {
        if (inList) {
          long line =
              e.getLocation() == null ? input.line() : baseLine + e.getLocation().getLineNr() - 1;
          throw new IOException(
              "line "
                  + line
                  + (e.getLocation() == null ? "" : ", column " + e.getLocation().getColumnNr())
                  + ": "
                  + JsonErrors.describe(e),
              e);
        }
        offerBroken(new BadRow(JsonErrors.describe(e)), sink);
      }
    }
  }

  /** Returns whether a value follows. */
  private boolean skipGaps() throws IOException {
    for (int c;
        (c = input.at(input.start())) != RewindableReader.END;
        input.release(input.start() + 1)) {
      hasSeparators |= c == RECORD_SEPARATOR;
      if (!Character.isWhitespace(c)
          && c != RECORD_SEPARATOR
          && c != ','
          && c != 0xfeff
          && c != 0x1a) {
        return true;
      }
    }
    return false;
  }

  private void readValue(JsonParser json, Sink sink) throws IOException {
    JsonToken first = json.nextToken();
    if (first == JsonToken.START_ARRAY && features == 0) {
      readList(json, sink);
    } else if (first != JsonToken.START_OBJECT) {
      offerBroken(new BadRow("it is not a JSON object"), sink);
      return;
    } else if (!pathToRows.isEmpty()) {
      readWrapped(json, pathToRows, sink);
      if (!inList) {
        offer(
            () -> {
              throw new BadRow("it has no list at " + BadInput.quote(String.join(".", pathToRows)));
            },
            end(json),
            sink);
      }
    } else {
      Feature feature = new Feature();
      for (String name; (name = json.nextFieldName()) != null; ) {
        if (json.nextToken() == JsonToken.START_ARRAY && name.equals("features")) {
          readList(json, sink);
        } else if (name.equals("crs") && json.currentToken().isStructStart()) {
          context.system(Feature.compact(json).replaceFirst("(?s).*\"name\":\"([^\"]*)\".*", "$1"));
        } else {
          feature.readMember(name, json);
        }
      }
      if (!inList) {
        offer(feature, end(json), sink);
      }
    }
    input.release(end(json));
  }

  private void readWrapped(JsonParser json, List<String> path, Sink sink) throws IOException {
    for (String name; (name = json.nextFieldName()) != null; ) {
      JsonToken token = json.nextToken();
      if (name.equals(path.get(0)) && token == JsonToken.START_ARRAY && path.size() == 1) {
        readList(json, sink);
      } else if (name.equals(path.get(0)) && token == JsonToken.START_OBJECT && path.size() > 1) {
        readWrapped(json, path.subList(1, path.size()), sink);
      } else {
        if (token == JsonToken.START_ARRAY) {
          context.notes.tally("Other lists passed over: %,d.");
        }
        json.skipChildren();
      }
    }
  }

  private void offer(Feature feature, long end, Sink sink) throws IOException {
    boolean isChosen = context.flags.lon != null || context.flags.wkt != null;
    offer(
        () ->
            (feature.isPlain() || isChosen) && input.text(input.start(), end).startsWith("{")
                ? readPlain(end)
                : feature.toRecord(context),
        end,
        sink);
  }

  private Record.Builder readPlain(long end) throws BadRow {
    try {
      return plain.toRecord((ObjectNode) TREES.readTree(input.text(input.start(), end)));
    } catch (IOException e) {
      throw new IllegalStateException("text that has been parsed once does not parse", e);
    }
  }

  private void readList(JsonParser json, Sink sink) throws IOException {
    inList = true;
    while (json.nextToken() != JsonToken.END_ARRAY) {
      input.release(base + json.currentTokenLocation().getCharOffset());
      Feature feature = Feature.read(json);
      offer(feature, end(json), sink);
    }
  }

  private long end(JsonParser json) {
    return base + json.currentLocation().getCharOffset();
  }

  /**
   * Whether another record may start at a position. Where there are separators, only those tell.
   */
  private boolean startsRecord(long position, boolean startsLine) throws IOException {
    int c = input.at(position);
    if (c != '{' || hasSeparators || startsLine) {
      return c == RECORD_SEPARATOR || (c == '{' && !hasSeparators);
    }
    int matched = 0;
    for (long at = position;
        matched < FEATURE.length()
            && (input.at(at) == ' ' || input.at(at) == FEATURE.charAt(matched));
        at++) {
      matched += input.at(at) == ' ' ? 0 : 1;
    }
    return matched == FEATURE.length();
  }

  /** The bad row runs up to the next record. */
  private void offerBroken(BadRow fault, Sink sink) throws IOException {
    long end = base + 1;
    for (boolean startsLine = false;
        input.at(end) != RewindableReader.END && !startsRecord(end, startsLine);
        end++) {
      startsLine =
          RewindableReader.endsLine(input.at(end))
              || (startsLine && Character.isWhitespace(input.at(end)));
    }
    offer(
        () -> {
          throw fault;
        },
        end,
        sink);
    input.release(end);
  }

  private interface Parse {
    Record.Builder get() throws BadRow;
  }

  private void offer(Parse parse, long end, Sink sink) throws IOException {
    features++;
    sink.offer(
        new Row() {
          @Override
          public String place() {
            return "line " + input.line() + ", feature " + features;
          }

          @Override
          public Record.Builder parse() throws BadRow {
            return parse.get();
          }

          @Override
          public String asReject(String why) {
            String text =
                input.text(input.start(), end).replace('\r', ' ').replace('\n', ' ').strip();
            String member =
                "{\"rejected\":\""
                    + new String(JsonStringEncoder.getInstance().quoteAsString(why))
                    + '"';
            String rest =
                text.startsWith("{") ? text.substring(1).strip() : "\"value\":" + text + "}";
            return member + (rest.startsWith("}") ? "" : ",") + rest + "\n";
          }
        });
  }

  @Override
  public RejectsForm rejectsForm() {
    return new RejectsForm("geojsonl", "", "");
  }
}
