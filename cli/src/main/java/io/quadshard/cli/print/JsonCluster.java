package io.quadshard.cli.print;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GetShardMapResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.MapNode;
import io.quadshard.v1.NodeStatus;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.Point;
import io.quadshard.v1.Shard;
import io.quadshard.v1.Split;
import io.quadshard.v1.Transfer;
import java.util.List;

/** The JSON form of shard maps, transfers and cluster status. */
final class JsonCluster {
  private static final JsonNodeFactory JSON = JsonNodeFactory.instance;

  private JsonCluster() {}

  static ObjectNode place(String id, Point point) {
    return JSON.objectNode().put("id", id).put("x", point.getX()).put("y", point.getY());
  }

  private static ObjectNode pivot(Pivot pivot) {
    return place(pivot.getId(), pivot.getPoint());
  }

  static List<ObjectNode> transfers(List<Transfer> transfers) {
    return transfers.stream()
        .map(
            transfer ->
                JSON.objectNode()
                    .putPOJO("old_pivot", pivot(transfer.getOldPivot()))
                    .putPOJO("new_pivot", pivot(transfer.getNewPivot()))
                    .put("records_moved", transfer.getRecordsMoved())
                    .put("records_below", transfer.getRecordsBelow()))
        .toList();
  }

  static ObjectNode shardMap(GetShardMapResponse map) {
    return JSON.objectNode()
        .put("epoch", map.getEpoch())
        .put("settled", map.getSettled())
        .putPOJO("root", node(map.getRoot()))
        .putPOJO("recent_transfers", transfers(map.getRecentTransfersList()));
  }

  private static ObjectNode node(MapNode node) {
    if (node.hasShard()) {
      Shard shard = node.getShard();
      return JSON.objectNode()
          .put("shard", shard.getId())
          .put("record_count", shard.getRecordCount())
          .put("leader", shard.getLeader())
          .putPOJO("replicas", List.copyOf(shard.getReplicasList()));
    }
    Split split = node.getSplit();
    return JSON.objectNode()
        .putPOJO("pivot", pivot(split.getPivot()))
        .putPOJO("ne", node(split.getNe()))
        .putPOJO("nw", node(split.getNw()))
        .putPOJO("sw", node(split.getSw()))
        .putPOJO("se", node(split.getSe()));
  }

  static ObjectNode cluster(GetClusterResponse cluster) {
    return JSON.objectNode()
        .put("cluster_id", cluster.getClusterId())
        .put("version", cluster.getVersion())
        .put("replicas", cluster.getReplicas())
        .put("settled", cluster.getSettled())
        .put("can_lose_a_node", cluster.getCanLoseANode())
        .put("regrouping", cluster.getRegrouping())
        .put("format_version", cluster.getFormatVersion())
        .putPOJO("nodes", cluster.getNodesList().stream().map(JsonCluster::member).toList())
        .putPOJO("groups", cluster.getGroupsList().stream().map(JsonCluster::group).toList());
  }

  private static ObjectNode member(NodeStatus node) {
    return JSON.objectNode()
        .put("id", node.getId())
        .put("address", node.getAddress())
        .put("state", Text.of(node.getState()))
        .put("draining", node.getDraining())
        .put("no_room", node.getNoRoom())
        .put("zone", node.getZone());
  }

  private static ObjectNode group(GroupStatus group) {
    return JSON.objectNode()
        .put("id", group.getId())
        .put("leader", group.getLeader())
        .putPOJO("replicas", List.copyOf(group.getReplicasList()))
        .putPOJO("in_sync", List.copyOf(group.getInSyncList()))
        .putPOJO("wanted", List.copyOf(group.getWantedList()))
        .put("record_count", group.getRecordCount())
        .putPOJO("notes", List.copyOf(group.getNotesList()));
  }
}
