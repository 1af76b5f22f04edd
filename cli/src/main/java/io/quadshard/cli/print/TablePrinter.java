package io.quadshard.cli.print;

import io.quadshard.client.Records;
import io.quadshard.client.SearchResults;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.BatchResult;
import io.quadshard.v1.Box;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.GridCell;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.Hotspot;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.NodeStatus;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.Transfer;
import io.quadshard.v1.ZoneCount;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A printer of results as tables and sentences. Users' text is escaped, so it cannot steer the
 * terminal or forge a row.
 */
public final class TablePrinter implements Printer {
  private final PrintWriter out;

  public TablePrinter(PrintWriter out) {
    this.out = out;
  }

  @Override
  public void outcome(List<String> lines, Map<String, ?> values) {
    lines.forEach(line -> out.println(BadInput.escape(line)));
  }

  @Override
  public void collections(List<Collection> collections) {
    Table table =
        new Table(
            out,
            "NAME",
            "SPACE",
            "INDEX",
            "BALANCE",
            "MAX SHARD RECORDS",
            "DEVICE TIME AHEAD",
            "INDEXED FIELDS");
    for (Collection c : collections) {
      table.add(
          c.getName(),
          Text.of(c.getSpace()),
          Text.of(c.getIndex()),
          c.getManualBalance() ? "manual" : "automatic",
          c.getMaxShardRecords() == 0 ? "default" : Long.toUnsignedString(c.getMaxShardRecords()),
          c.getMaxDeviceTimeAhead().getSerializedSize() == 0
              ? "any"
              : Text.of(
                      c.getMaxDeviceTimeAhead().getSeconds()
                          + c.getMaxDeviceTimeAhead().getNanos() / 1e9)
                  + " s",
          String.join(", ", c.getIndexedFieldsList()));
    }
    table.finish();
  }

  @Override
  public void records(List<Record> records) {
    Table table = new Table(out, "ID", "X", "Y", "VERSION", "FIELDS");
    for (Record record : records) {
      table.add(
          record.getId(),
          record.getPoint().getX(),
          record.getPoint().getY(),
          record.getVersion(),
          fields(record));
    }
    table.finish();
  }

  @Override
  public void search(SearchResults results) {
    summarize(Text.count(table(results), "record"), results.truncated(), results.stats());
    nextPage(results.nextPageToken());
  }

  private void nextPage(String token) {
    if (!token.isEmpty()) {
      out.println("Next page: --page-token " + token);
    }
  }

  private void summarize(String count, boolean truncated, QueryStats stats) {
    out.println(count + (truncated ? ", and more past the limit" : "") + "; " + Text.asked(stats));
  }

  private long table(Iterable<Record> records) {
    Table table = new Table(out, "ID", "X", "Y", "FIELDS");
    for (Record record : records) {
      table.add(record.getId(), record.getPoint().getX(), record.getPoint().getY(), fields(record));
    }
    return table.finish();
  }

  private static String fields(Record record) {
    return Records.fields(record).entrySet().stream()
        .map(field -> field.getKey() + "=" + Text.of(field.getValue()))
        .collect(Collectors.joining(", "))
        .concat(record.hasBounds() ? " (a shape within " + box(record.getBounds()) + ")" : "")
        .concat(record.hasDeviceTime() ? " (taken " + Text.of(record.getDeviceTime()) + ")" : "")
        .concat(record.hasExpireTime() ? " (expires " + Text.of(record.getExpireTime()) + ")" : "")
        .stripLeading();
  }

  @Override
  public void count(CountResponse response) {
    out.println(response.getCount());
  }

  private static String box(Box box) {
    return Stream.of(box.getWest(), box.getSouth(), box.getEast(), box.getNorth())
        .map(Text::of)
        .collect(Collectors.joining(","));
  }

  @Override
  public void bounds(Optional<Box> bounds) {
    out.println(bounds.map(TablePrinter::box).orElse("No record matches."));
  }

  @Override
  public void zoneCounts(List<ZoneCount> counts) {
    Table table = new Table(out, "ZONE", "RECORDS");
    counts.forEach(zone -> table.add(zone.getZone(), zone.getCount()));
    table.finish();
  }

  @Override
  public void claim(Optional<Neighbor> claimed) {
    claimed.ifPresentOrElse(
        near -> distances(List.of(near)), () -> out.println("Not claimed: no record matches."));
  }

  @Override
  public void neighbors(NearestResponse response) {
    summarize(
        Text.count(distances(response.getNeighborsList()), "record"), false, response.getStats());
    nextPage(response.getNextPageToken());
  }

  private long distances(List<Neighbor> neighbors) {
    Table table = new Table(out, "DISTANCE", "ID", "X", "Y", "FIELDS");
    for (Neighbor neighbor : neighbors) {
      Record record = neighbor.getRecord();
      double sevenDigits =
          Double.parseDouble(String.format(Locale.ROOT, "%.7g", neighbor.getDistance()));
      table.add(
          sevenDigits,
          record.getId(),
          record.getPoint().getX(),
          record.getPoint().getY(),
          fields(record));
    }
    return table.finish();
  }

  @Override
  public void density(DensityResponse response) {
    Table table = new Table(out, "RECORDS", "WEST", "SOUTH", "EAST", "NORTH");
    for (GridCell cell : response.getCellsList()) {
      Box box = cell.getBounds();
      table.add(cell.getCount(), box.getWest(), box.getSouth(), box.getEast(), box.getNorth());
    }
    summarize(Text.count(table.finish(), "cell"), false, response.getStats());
  }

  @Override
  public void hotspots(HotspotsResponse response) {
    Table table =
        new Table(
            out,
            response.hasOtherStats() ? "RECORDS + OTHER" : "RECORDS",
            "CELLS",
            "WEST",
            "SOUTH",
            "EAST",
            "NORTH");
    for (Hotspot hotspot : response.getHotspotsList()) {
      Box box = hotspot.getBounds();
      table.add(
          hotspot.getCount() + (response.hasOtherStats() ? " + " + hotspot.getOtherCount() : ""),
          hotspot.getCells(),
          box.getWest(),
          box.getSouth(),
          box.getEast(),
          box.getNorth());
    }
    summarize(Text.count(table.finish(), "hotspot"), response.getTruncated(), response.getStats());
  }

  @Override
  public void batch(List<BatchResult> results) {
    for (int i = 0; i < results.size(); i++) {
      BatchResult result = results.get(i);
      out.println((i == 0 ? "" : System.lineSeparator()) + "Query " + (i + 1) + ":");
      SearchResponse search = result.getSearch();
      switch (result.getKindCase()) {
        case NEAREST -> neighbors(result.getNearest());
        case COUNT -> count(result.getCount());
        case SEARCH ->
            summarize(
                Text.count(table(search.getRecordsList()), "record"),
                search.getTruncated(),
                search.getStats());
        case ERROR, KIND_NOT_SET ->
            out.println(
                BadInput.escape(result.getError().getMessage())
                    + " ["
                    + Text.code(result.getError())
                    + "]");
      }
    }
  }

  @Override
  public void hooks(List<HookInfo> hooks) {
    HookReports.table(hooks, out);
  }

  @Override
  public void hook(HookInfo hook) throws IOException {
    Table table = new Table(out, "SETTING", "VALUE");
    HookReports.values(hook).forEach(table::add);
    table.finish();
  }

  @Override
  public void event(FenceEvent event) {
    if (!event.hasRecord()) {
      out.println(
          "GAP  "
              + (event.getLost() == 0
                  ? "some writes were not tested"
                  : "up to " + Text.count(event.getLost(), "event") + " dropped")
              + ", from "
              + Text.of(event.getTime()));
      return;
    }
    Record record = event.getRecord();
    String cause =
        event.getCause() == FenceEvent.Cause.CAUSE_PUT
            ? ""
            : " (" + Text.of(event.getCause()) + ")";
    out.println(
        BadInput.escape(
                String.join(
                    "  ",
                    Text.of(event.getKind()).toUpperCase(Locale.ROOT) + cause,
                    event.getFence(),
                    record.getId(),
                    Text.of(record.getPoint().getX()),
                    Text.of(record.getPoint().getY()),
                    fields(record)))
            .stripTrailing());
  }

  @Override
  public void deletion(DeleteResponse response, boolean byCondition) {
    int kept = Collections.frequency(response.getOutcomesList(), Outcome.OUTCOME_CONFLICT);
    if (kept > 0 && !byCondition) {
      out.println("Not deleted: the record is at another version.");
      return;
    }
    out.println(
        "Deleted "
            + Text.count(response.getDeleted(), "record")
            + (kept > 0 ? "; " + kept + " did not meet the condition." : "."));
    response.getTransfersList().forEach(this::transfer);
  }

  @Override
  public void transfers(List<Transfer> transfers) {
    if (transfers.isEmpty()) {
      out.println("No pivot needed to move.");
    }
    transfers.forEach(this::transfer);
  }

  private void transfer(Transfer transfer) {
    out.println(
        "Pivot "
            + Text.of(transfer.getOldPivot())
            + " moved to "
            + Text.of(transfer.getNewPivot())
            + ".");
    out.println(Text.moved(transfer) + ".");
  }

  @Override
  public void shardMap(GetShardMapResponse map) {
    out.println(
        "Root pivot "
            + Text.of(map.getRoot().getSplit().getPivot())
            + ", epoch "
            + map.getEpoch()
            + (map.getSettled() ? "" : ", transfer under way"));
    Table table = new Table(out, "QUADRANT", "SHARD", "LEADER", "REPLICAS", "RECORDS");
    addShards(table, "", map.getRoot());
    table.finish();
  }

  private static void addShards(Table table, String path, MapNode node) {
    if (node.hasShard()) {
      table.add(
          path.substring(1),
          node.getShard().getId(),
          node.getShard().getLeader(),
          String.join(",", node.getShard().getReplicasList()),
          node.getShard().getRecordCount());
      return;
    }
    addShards(table, path + "/NE", node.getSplit().getNe());
    addShards(table, path + "/NW", node.getSplit().getNw());
    addShards(table, path + "/SW", node.getSplit().getSw());
    addShards(table, path + "/SE", node.getSplit().getSe());
  }

  @Override
  public void cluster(GetClusterResponse cluster) {
    out.println(
        "Cluster "
            + cluster.getClusterId()
            + ", "
            + Text.count(cluster.getReplicas(), "replica")
            + " of each group, "
            + (cluster.getSettled() ? "settled" : "not settled"));
    Table nodes = new Table(out, "NODE", "ADDRESS", "STATE", "REPLICAS", "LEADS", "NOTE");
    for (NodeStatus node : cluster.getNodesList()) {
      nodes.add(
          node.getId(),
          node.getAddress(),
          Text.of(node.getState())
              + (node.getZone().isEmpty() ? "" : " in " + node.getZone())
              + (node.getDraining() ? ", draining" : ""),
          cluster.getGroupsList().stream()
              .filter(group -> group.getReplicasList().contains(node.getId()))
              .count(),
          cluster.getGroupsList().stream()
              .filter(group -> group.getLeader().equals(node.getId()))
              .count(),
          node.getNoRoom());
    }
    nodes.finish();
    out.println();
    Table groups = new Table(out, "GROUP", "LEADER", "REPLICAS", "IN SYNC", "WANTED", "RECORDS");
    for (GroupStatus group : cluster.getGroupsList()) {
      groups.add(
          group.getId(),
          group.getLeader().isEmpty() ? "none" : group.getLeader(),
          String.join(",", group.getReplicasList()),
          String.join(",", group.getInSyncList()),
          String.join(",", group.getWantedList()),
          group.getId() == 0 ? "(metadata)" : group.getRecordCount());
    }
    groups.finish();
    List<String> notes =
        cluster.getGroupsList().stream().flatMap(group -> group.getNotesList().stream()).toList();
    if (!notes.isEmpty()) {
      out.println();
      notes.forEach(note -> out.println("Note: " + BadInput.escape(note)));
    }
  }
}
