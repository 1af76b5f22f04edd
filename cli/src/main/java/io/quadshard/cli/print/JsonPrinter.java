package io.quadshard.cli.print;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.Ring;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.Transfer;
import io.quadshard.v1.ZoneCount;
import java.io.IOException;
import java.io.PrintWriter;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * A printer of each result as one JSON object on one line, with the API's field names and plain
 * values in fields.
 */
public final class JsonPrinter implements Printer {
  private final ObjectMapper json =
      new ObjectMapper().disable(SerializationFeature.FLUSH_AFTER_WRITE_VALUE);
  private final PrintWriter out;

  public JsonPrinter(PrintWriter out) {
    this.out = out;
  }

  private void print(Object value) throws IOException {
    out.println(json.writeValueAsString(value));
  }

  @Override
  public void outcome(List<String> lines, Map<String, ?> values) throws IOException {
    print(new TreeMap<>(values));
  }

  @Override
  public void collections(List<Collection> collections) throws IOException {
    print(Map.of("collections", collections.stream().map(this::collection).toList()));
  }

  private ObjectNode collection(Collection collection) {
    return json.createObjectNode()
        .put("name", collection.getName())
        .put("space", Text.of(collection.getSpace()))
        .put("index", Text.of(collection.getIndex()))
        .put("manual_balance", collection.getManualBalance())
        .put(
            "max_shard_records",
            new BigInteger(Long.toUnsignedString(collection.getMaxShardRecords())))
        .putPOJO("indexed_fields", List.copyOf(collection.getIndexedFieldsList()))
        .put(
            "max_device_time_ahead_seconds",
            HookReports.seconds(collection.getMaxDeviceTimeAhead()))
        .put("journal_retention_seconds", HookReports.seconds(collection.getJournalRetention()))
        .put("max_journal_bytes", collection.getMaxJournalBytes());
  }

  @Override
  public void records(List<Record> records) throws IOException {
    print(Map.of("records", records.stream().map(this::record).toList()));
  }

  /**
   * Streams the records. The object is closed only after the last, so output that is cut short
   * never parses.
   */
  @Override
  public void search(SearchResults results) throws IOException {
    JsonGenerator stream = json.createGenerator(out);
    stream.writeStartObject();
    stream.writeArrayFieldStart("records");
    for (Record record : results) {
      stream.writeTree(record(record));
    }
    stream.writeEndArray();
    stream.writeBooleanField("truncated", results.truncated());
    if (!results.nextPageToken().isEmpty()) {
      stream.writeStringField("next_page_token", results.nextPageToken());
    }
    stream.writePOJOField("stats", stats(results.stats()));
    stream.writeEndObject();
    stream.flush();
    out.println();
  }

  private ObjectNode record(Record record) {
    ObjectNode node = JsonCluster.place(record.getId(), record.getPoint());
    if (record.hasBounds()) {
      node.set("bounds", box(record.getBounds()));
    }
    if (record.hasShape()) {
      node.putRawValue("shape", new RawValue(GeoJsonWriter.geometry(record.getShape())));
    }
    if (record.hasExpireTime()) {
      node.put("expire_time", Text.of(record.getExpireTime()));
    }
    if (record.hasDeviceTime()) {
      node.put("device_time", Text.of(record.getDeviceTime()));
    }
    // Only a record that was asked for as a bare point has no version.
    return record.getVersion() == 0
        ? node
        : node.put("version", record.getVersion()).putPOJO("fields", Records.fields(record));
  }

  private ObjectNode stats(QueryStats stats) {
    return json.createObjectNode()
        .put("shards_asked", stats.getShardsAsked())
        .putPOJO("shard_ids", stats.getShardIdsList())
        .put("nodes_visited", stats.getNodesVisited());
  }

  @Override
  public void count(CountResponse response) throws IOException {
    print(counted(response));
  }

  private ObjectNode counted(CountResponse response) {
    return json.createObjectNode()
        .put("count", response.getCount())
        .putPOJO("stats", stats(response.getStats()));
  }

  @Override
  public void neighbors(NearestResponse response) throws IOException {
    print(nearest(response));
  }

  private ObjectNode nearest(NearestResponse response) {
    ObjectNode node =
        json.createObjectNode()
            .putPOJO("neighbors", response.getNeighborsList().stream().map(this::neighbor).toList())
            .putPOJO("stats", stats(response.getStats()));
    return response.getNextPageToken().isEmpty()
        ? node
        : node.put("next_page_token", response.getNextPageToken());
  }

  private ObjectNode neighbor(Neighbor near) {
    return record(near.getRecord()).put("distance", near.getDistance());
  }

  @Override
  public void claim(Optional<Neighbor> claimed) throws IOException {
    print(json.createObjectNode().putPOJO("claimed", claimed.map(this::neighbor).orElse(null)));
  }

  @Override
  public void zoneCounts(List<ZoneCount> counts) throws IOException {
    print(
        Map.of(
            "counts",
            counts.stream()
                .map(
                    zone ->
                        json.createObjectNode()
                            .put("zone", zone.getZone())
                            .put("count", zone.getCount()))
                .toList()));
  }

  @Override
  public void bounds(Optional<Box> bounds) throws IOException {
    print(json.createObjectNode().putPOJO("bounds", bounds.map(this::box).orElse(null)));
  }

  @Override
  public void batch(List<BatchResult> results) throws IOException {
    print(Map.of("results", results.stream().map(this::result).toList()));
  }

  private ObjectNode result(BatchResult result) {
    SearchResponse search = result.getSearch();
    return switch (result.getKindCase()) {
      case NEAREST -> nearest(result.getNearest());
      case COUNT -> counted(result.getCount());
      case SEARCH ->
          json.createObjectNode()
              .putPOJO("records", search.getRecordsList().stream().map(this::record).toList())
              .put("truncated", search.getTruncated())
              .putPOJO("stats", stats(search.getStats()));
      case ERROR, KIND_NOT_SET ->
          json.createObjectNode()
              .putPOJO(
                  "error",
                  json.createObjectNode()
                      .put("code", Text.code(result.getError()))
                      .put("message", result.getError().getMessage()));
    };
  }

  @Override
  public void event(FenceEvent event) throws IOException {
    ObjectNode node =
        json.createObjectNode()
            .put("fence", event.getFence())
            .put("kind", Text.of(event.getKind()))
            .put("cause", Text.of(event.getCause()));
    if (event.hasRecord()) {
      node.set("record", record(event.getRecord()));
    } else {
      node.put("lost", event.getLost());
    }
    if (event.hasTime()) {
      node.put("time", Text.of(event.getTime()));
    }
    if (event.hasZone()) {
      node.set("zone", record(event.getZone()));
    }
    print(
        event.getId().isEmpty()
            ? node
            : node.put("id", event.getId())
                .put("hook", event.getHook())
                .putPOJO("labels", new TreeMap<>(event.getLabelsMap())));
  }

  @Override
  public void hooks(List<HookInfo> hooks) throws IOException {
    List<Map<String, Object>> all = new ArrayList<>();
    for (HookInfo hook : hooks) {
      all.add(HookReports.values(hook));
    }
    print(Map.of("hooks", all));
  }

  @Override
  public void hook(HookInfo hook) throws IOException {
    print(HookReports.values(hook));
  }

  @Override
  public void density(DensityResponse response) throws IOException {
    // Each cell is made as it is written, since there may be very many.
    Iterator<ObjectNode> cells =
        response.getCellsList().stream()
            .map(
                cell ->
                    json.createObjectNode()
                        .put("column", cell.getColumn())
                        .put("row", cell.getRow())
                        .put("count", cell.getCount())
                        .putPOJO("bounds", box(cell.getBounds())))
            .iterator();
    print(
        json.createObjectNode()
            .putPOJO("cells", cells)
            .putPOJO("stats", stats(response.getStats())));
  }

  @Override
  public void hotspots(HotspotsResponse response) throws IOException {
    List<ObjectNode> hotspots = new ArrayList<>();
    for (Hotspot hotspot : response.getHotspotsList()) {
      ObjectNode node = json.createObjectNode().put("count", hotspot.getCount());
      if (response.hasOtherStats()) {
        node.put("other_count", hotspot.getOtherCount());
      }
      hotspots.add(
          node.put("cells", hotspot.getCells())
              .putPOJO("bounds", box(hotspot.getBounds()))
              .putPOJO("outline", multiPolygon(hotspot.getOutlineList())));
    }
    ObjectNode all =
        json.createObjectNode()
            .putPOJO("hotspots", hotspots)
            .put("truncated", response.getTruncated())
            .putPOJO("stats", stats(response.getStats()));
    print(
        response.hasOtherStats()
            ? all.putPOJO("other_stats", stats(response.getOtherStats()))
            : all);
  }

  private ObjectNode box(Box box) {
    return json.createObjectNode()
        .put("west", box.getWest())
        .put("south", box.getSouth())
        .put("east", box.getEast())
        .put("north", box.getNorth());
  }

  /** A GeoJSON geometry. */
  private ObjectNode multiPolygon(List<Polygon> polygons) {
    ObjectNode geometry = json.createObjectNode().put("type", "MultiPolygon");
    ArrayNode coordinates = geometry.putArray("coordinates");
    for (Polygon polygon : polygons) {
      ArrayNode rings = coordinates.addArray();
      for (Ring ring : polygon.getRingsList()) {
        ArrayNode points = rings.addArray();
        ring.getPointsList()
            .forEach(point -> points.addArray().add(point.getX()).add(point.getY()));
      }
    }
    return geometry;
  }

  @Override
  public void deletion(DeleteResponse response, boolean byCondition) throws IOException {
    print(
        json.createObjectNode()
            .put("deleted", response.getDeleted())
            .putPOJO("outcomes", response.getOutcomesList().stream().map(Text::of).toList())
            .putPOJO("transfers", JsonCluster.transfers(response.getTransfersList())));
  }

  @Override
  public void transfers(List<Transfer> transfers) throws IOException {
    print(Map.of("transfers", JsonCluster.transfers(transfers)));
  }

  @Override
  public void shardMap(GetShardMapResponse map) throws IOException {
    print(JsonCluster.shardMap(map));
  }

  @Override
  public void cluster(GetClusterResponse cluster) throws IOException {
    print(JsonCluster.cluster(cluster));
  }
}
