package io.quadshard.cli.print;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.HookStatus;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The forms in which hooks are printed. */
final class HookReports {
  private static final JsonFormat.Printer JSON =
      JsonFormat.printer().preservingProtoFieldNames().omittingInsignificantWhitespace();

  private HookReports() {}

  /**
   * Its settings and status as plain values, in order. Regions and conditions are in the API's
   * JSON.
   */
  static Map<String, Object> values(HookInfo info) throws IOException {
    Hook hook = info.getHook();
    HookStatus status = info.getStatus();
    Map<String, Object> values = new LinkedHashMap<>();
    values.put("name", hook.getName());
    values.put("collection", hook.getCollection());
    if (hook.getWhereCount() > 0) {
      values.put("where", json(hook.getWhereList()));
    }
    if (hook.getFencesCount() > 0) {
      values.put("fences", json(hook.getFencesList()));
    }
    if (hook.hasZones()) {
      values.put("zones", json(List.of(hook.getZones())).get(0));
    }
    values.put("kinds", hook.getKindsList().stream().map(Text::of).toList());
    values.put("dwell_seconds", seconds(hook.getDwell()));
    values.put("enter_after_seconds", seconds(hook.getEnterAfter()));
    values.put("exit_after_seconds", seconds(hook.getExitAfter()));
    values.put("margin", hook.getMargin());
    values.put("skip_existing", hook.getSkipExisting());
    if (hook.getLabelsCount() > 0) {
      values.put("labels", new TreeMap<>(hook.getLabelsMap()));
    }
    values.put("url", hook.getUrl());
    values.put("is_signed", hook.getIsSigned());
    if (hook.hasExpireTime()) {
      values.put("expire_time", Text.of(hook.getExpireTime()));
    }
    values.put("retention_seconds", seconds(hook.getRetention()));
    values.put("max_backlog_bytes", hook.getMaxBacklogBytes());
    values.put("backlog", status.getBacklog());
    values.put("backlog_bytes", status.getBacklogBytes());
    values.put("oldest_event_age_seconds", seconds(status.getOldestEventAge()));
    values.put("dropped", status.getDropped());
    values.put("pending_writes", status.getPendingWrites());
    values.put("is_failing", status.getIsFailing());
    values.put("last_error", status.getLastError());
    if (status.hasLastErrorTime()) {
      values.put("last_error_time", Text.of(status.getLastErrorTime()));
    }
    return values;
  }

  private static List<JsonNode> json(List<? extends Message> messages) throws IOException {
    ObjectMapper mapper = new ObjectMapper();
    List<JsonNode> nodes = new ArrayList<>();
    for (Message message : messages) {
      nodes.add(mapper.readTree(JSON.print(message)));
    }
    return nodes;
  }

  static double seconds(com.google.protobuf.Duration duration) {
    return TimeCodec.millis(duration) / 1e3;
  }

  static void table(List<HookInfo> hooks, PrintWriter out) {
    if (hooks.isEmpty()) {
      out.println("There are no hooks.");
      return;
    }
    Table table =
        new Table(
            out,
            "NAME",
            "COLLECTION",
            "ZONES",
            "SENDS TO",
            "BACKLOG",
            "OLDEST",
            "DROPPED",
            "LAST ERROR");
    for (HookInfo info : hooks) {
      Hook hook = info.getHook();
      HookStatus status = info.getStatus();
      table.add(
          hook.getName(),
          hook.getCollection(),
          hook.hasZones() ? hook.getZones().getCollection() : "(fences)",
          hook.getUrl().isEmpty() ? "(a consumer)" : hook.getUrl(),
          status.getBacklog(),
          status.hasOldestEventAge() ? status.getOldestEventAge().getSeconds() + " s" : "",
          status.getDropped(),
          status.getLastError()
              + (status.getLastError().isEmpty() || status.getIsFailing()
                  ? ""
                  : " (at " + Text.of(status.getLastErrorTime()) + "; it has recovered)"));
    }
    table.finish();
  }
}
