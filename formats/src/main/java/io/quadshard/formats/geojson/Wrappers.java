package io.quadshard.formats.geojson;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.formats.text.RewindableReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The finder of the list of rows inside an object that only wraps it, as an API's reply or a GBFS
 * feed does.
 */
final class Wrappers {
  /** How far into the text the list may start. */
  private static final int CHARS = 1 << 20;

  private final JsonParser json;
  private final PlainObjects plain;
  private List<String> found = List.of();

  private Wrappers(JsonParser json, PlainObjects plain) {
    this.json = json;
    this.plain = plain;
  }

  /**
   * The names that lead to the first list of things with places. Empty if there is none, or the
   * first value is a row or GeoJSON itself.
   */
  static List<String> pathToRows(RewindableReader input, PlainObjects plain) throws IOException {
    try (JsonParser json = GeoJsonReader.TREES.createParser(input.reader())) {
      Wrappers search = new Wrappers(json, plain);
      try {
        return json.nextToken() == JsonToken.START_OBJECT && search.isWrapper()
            ? search.found
            : List.of();
      } catch (JsonProcessingException e) {
        // The reader reports it, in its place.
        return search.found;
      }
    }
  }

  private boolean hasRoom() {
    return json.currentLocation().getCharOffset() < CHARS;
  }

  private boolean isWrapper() throws IOException {
    List<String> names = new ArrayList<>();
    for (String name; hasRoom() && (name = json.nextFieldName()) != null; ) {
      if (Set.of("features", "geometry", "geometries", "coordinates").contains(name)) {
        return false;
      }
      if (json.nextToken().isScalarValue()) {
        names.add(name);
      }
      search(List.of(name));
    }
    return !plain.namesAxes(names);
  }

  private void search(List<String> path) throws IOException {
    if (json.currentToken() == JsonToken.START_OBJECT) {
      for (String name; hasRoom() && (name = json.nextFieldName()) != null; ) {
        json.nextToken();
        search(Stream.concat(path.stream(), Stream.of(name)).toList());
      }
    } else if (json.currentToken() == JsonToken.START_ARRAY) {
      for (int depth = 1; depth > 0 && hasRoom(); ) {
        JsonToken token = json.nextToken();
        if (depth == 1 && token == JsonToken.START_OBJECT && found.isEmpty()) {
          ObjectNode row = GeoJsonReader.TREES.readTree(json);
          found = row.path("type").asText().equals("Feature") || plain.hasPlace(row) ? path : found;
        } else {
          depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
        }
      }
    }
  }
}
