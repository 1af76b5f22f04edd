package io.quadshard.web;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.Message;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Rendering} of a query's answer as a GeoJSON FeatureCollection, the same as the command
 * line writes.
 */
final class GeoJsonRendering extends Rendering {
  static final String TYPE = "application/geo+json";
  static final List<String> METHODS = List.of("Get", "Search", "Nearest", "Density", "Hotspots");

  private @Nullable GeoJsonWriter features;
  private boolean truncated;
  private String nextPageToken = "";

  @Override
  String type() {
    return TYPE;
  }

  @Override
  void start(Writer out) throws IOException {
    features = new GeoJsonWriter(out, false);
  }

  @Override
  void write(Message reply, Writer out) throws IOException {
    GeoJsonWriter writer = requireNonNull(features);
    List<Record> records = List.of();
    if (reply instanceof NearestResponse nearest) {
      writer.neighbors(nearest);
      nextPageToken = nearest.getNextPageToken();
    } else if (reply instanceof DensityResponse density) {
      writer.density(density);
    } else if (reply instanceof HotspotsResponse hotspots) {
      writer.hotspots(hotspots);
      truncated = hotspots.getTruncated();
    } else if (reply instanceof SearchResponse page) {
      records = page.getRecordsList();
      truncated = page.getTruncated();
      nextPageToken = page.getNextPageToken();
    } else {
      records = ((GetResponse) reply).getRecordsList();
    }
    for (Record record : records) {
      writer.record(record);
    }
  }

  @Override
  void end(Writer out) throws IOException {
    requireNonNull(features).finish(truncated, nextPageToken);
  }
}
