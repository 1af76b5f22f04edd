package io.quadshard.formats.region;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.exc.MismatchedInputException;
import io.quadshard.formats.geojson.JsonErrors;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.Ring;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A parser of the polygons in a GeoJSON geometry, feature or collection. */
final class GeoJsonAreas {
  private static final ObjectMapper JSON =
      new ObjectMapper(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxNestingDepth(100)
                          .maxTokenCount(12L * Limits.REGION_VERTICES)
                          .build())
                  .build())
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private GeoJsonAreas() {}

  static List<Polygon> parse(String text) throws IOException {
    List<Polygon> polygons = new ArrayList<>();
    try {
      collect(JSON.readTree(text), polygons);
    } catch (MismatchedInputException e) {
      throw new IOException("more follows its first JSON value", e);
    } catch (JsonProcessingException e) {
      throw new IOException(
          (e.getLocation() == null ? "" : "line " + e.getLocation().getLineNr() + ": ")
              + JsonErrors.describe(e),
          e);
    }
    return polygons;
  }

  private static void collect(JsonNode node, List<Polygon> polygons) throws IOException {
    String type = node.path("type").asText();
    switch (type) {
      case "FeatureCollection", "GeometryCollection" -> {
        for (JsonNode part : list(node.path(type.startsWith("F") ? "features" : "geometries"))) {
          collect(part, polygons);
        }
      }
      case "Feature" -> {
        if (node.hasNonNull("geometry")) {
          collect(node.path("geometry"), polygons);
        }
      }
      case "Polygon" -> polygons.add(polygon(node.path("coordinates")));
      case "MultiPolygon" -> {
        for (JsonNode part : list(node.path("coordinates"))) {
          polygons.add(polygon(part));
        }
      }
      case "" -> throw new IOException("it has an object with no \"type\"");
      default -> throw RegionText.notAnArea(type);
    }
  }

  private static Polygon polygon(JsonNode rings) throws IOException {
    Polygon.Builder polygon = Polygon.newBuilder();
    for (JsonNode positions : list(rings)) {
      Ring.Builder ring = polygon.addRingsBuilder();
      for (JsonNode position : list(positions)) {
        if (!position.path(0).isNumber() || !position.path(1).isNumber()) {
          throw new IOException(
              "it has " + BadInput.quote(position.toString()) + " where a position should be");
        }
        ring.addPointsBuilder().setX(position.path(0).asDouble()).setY(position.path(1).asDouble());
      }
    }
    return polygon.build();
  }

  private static JsonNode list(JsonNode node) throws IOException {
    if (!node.isArray()) {
      throw new IOException(
          "it has " + BadInput.quote(node.toString()) + " where a list should be");
    }
    return node;
  }
}
