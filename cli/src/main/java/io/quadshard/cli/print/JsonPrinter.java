package io.quadshard.cli.print;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.NodeStatus;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Polygon;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.Ring;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;
import io.quadshard.v1.Transfer;
import java.io.IOException;
import java.io.PrintWriter;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** One JSON object on one line, with the API's field names and plain values in fields. */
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
  public void outcome(String sentence, Map<String, ?> values) throws IOException {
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
            new BigInteger(Long.toUnsignedString(collection.getMaxShardRecords())));
  }

  @Override
  public void records(List<Record> records) throws IOException {
    print(Map.of("records", records.stream().map(this::record).toList()));
  }

  /**
   * Streams. The object is closed only after the last record, so a part never parses as a whole.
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
    stream.writePOJOField("stats", stats(results.stats()));
    stream.writeEndObject();
    stream.flush();
    out.println();
  }

  private ObjectNode record(Record record) {
    ObjectNode node = place(record.getId(), record.getPoint());
    // Only a record that was asked for as a bare point has no version.
    return record.getVersion() == 0
        ? node
        : node.put("version", record.getVersion()).putPOJO("fields", Records.fields(record));
  }

  private ObjectNode place(String id, Point point) {
    return json.createObjectNode().put("id", id).put("x", point.getX()).put("y", point.getY());
  }

  private ObjectNode pivot(Pivot pivot) {
    return place(pivot.getId(), pivot.getPoint());
  }

  private ObjectNode stats(QueryStats stats) {
    return json.createObjectNode()
        .put("shards_asked", stats.getShardsAsked())
        .putPOJO("shard_ids", stats.getShardIdsList())
        .put("nodes_visited", stats.getNodesVisited());
  }

  @Override
  public void count(CountResponse response) throws IOException {
    print(
        json.createObjectNode()
            .put("count", response.getCount())
            .putPOJO("stats", stats(response.getStats())));
  }

  @Override
  public void neighbors(NearestResponse response) throws IOException {
    List<ObjectNode> neighbors =
        response.getNeighborsList().stream()
            .map(near -> record(near.getRecord()).put("distance", near.getDistance()))
            .toList();
    print(
        json.createObjectNode()
            .putPOJO("neighbors", neighbors)
            .putPOJO("stats", stats(response.getStats())));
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
  public void deletion(DeleteResponse response) throws IOException {
    print(
        json.createObjectNode()
            .put("deleted", response.getDeleted())
            .putPOJO("transfers", list(response.getTransfersList())));
  }

  @Override
  public void transfers(List<Transfer> transfers) throws IOException {
    print(Map.of("transfers", list(transfers)));
  }

  private List<ObjectNode> list(List<Transfer> transfers) {
    return transfers.stream()
        .map(
            transfer ->
                json.createObjectNode()
                    .putPOJO("old_pivot", pivot(transfer.getOldPivot()))
                    .putPOJO("new_pivot", pivot(transfer.getNewPivot()))
                    .put("records_moved", transfer.getRecordsMoved())
                    .put("records_below", transfer.getRecordsBelow()))
        .toList();
  }

  @Override
  public void shardMap(GetShardMapResponse map) throws IOException {
    print(
        json.createObjectNode()
            .put("epoch", map.getEpoch())
            .put("settled", map.getSettled())
            .putPOJO("root", node(map.getRoot()))
            .putPOJO("recent_transfers", list(map.getRecentTransfersList())));
  }

  private ObjectNode node(MapNode node) {
    if (node.hasShard()) {
      Shard shard = node.getShard();
      return json.createObjectNode()
          .put("shard", shard.getId())
          .put("record_count", shard.getRecordCount())
          .put("leader", shard.getLeader())
          .putPOJO("replicas", List.copyOf(shard.getReplicasList()));
    }
    Split split = node.getSplit();
    return json.createObjectNode()
        .putPOJO("pivot", pivot(split.getPivot()))
        .putPOJO("ne", node(split.getNe()))
        .putPOJO("nw", node(split.getNw()))
        .putPOJO("sw", node(split.getSw()))
        .putPOJO("se", node(split.getSe()));
  }

  @Override
  public void cluster(GetClusterResponse cluster) throws IOException {
    print(
        json.createObjectNode()
            .put("cluster_id", cluster.getClusterId())
            .put("version", cluster.getVersion())
            .put("replicas", cluster.getReplicas())
            .put("settled", cluster.getSettled())
            .putPOJO("nodes", cluster.getNodesList().stream().map(this::member).toList())
            .putPOJO("groups", cluster.getGroupsList().stream().map(this::group).toList()));
  }

  private ObjectNode member(NodeStatus node) {
    return json.createObjectNode()
        .put("id", node.getId())
        .put("address", node.getAddress())
        .put("state", Text.of(node.getState()))
        .put("draining", node.getDraining())
        .put("no_room", node.getNoRoom());
  }

  private ObjectNode group(GroupStatus group) {
    return json.createObjectNode()
        .put("id", group.getId())
        .put("leader", group.getLeader())
        .putPOJO("replicas", List.copyOf(group.getReplicasList()))
        .putPOJO("in_sync", List.copyOf(group.getInSyncList()))
        .putPOJO("wanted", List.copyOf(group.getWantedList()))
        .put("record_count", group.getRecordCount());
  }
}
