package io.quadshard.formats.tile38;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Cause;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Record;
import io.quadshard.v1.Tile38Fence;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.TreeMap;

/** The conversion of a hook's events to the messages that Tile38 would send. */
public final class FenceMessages {
  /** Its id is the same each time that it is made. */
  public record Message(String id, String json) {}

  private static final int GROUP_BYTES = 12;

  private final Hook hook;
  private final Tile38Fence fence;
  private final List<Message> messages = new ArrayList<>();

  private FenceMessages(Hook hook) {
    this.hook = hook;
    this.fence = hook.getTile38();
  }

  public static List<Message> of(Hook hook, List<FenceEvent> events) {
    FenceMessages converter = new FenceMessages(hook);
    // Tile38 says nothing when a fence changes, or when a neighbour moves.
    List<FenceEvent> told =
        events.stream()
            .filter(
                event ->
                    event.getCause() != Cause.CAUSE_ZONE
                        && event.getCause() != Cause.CAUSE_EXISTING)
            .toList();
    int start = 0;
    for (int end = 1; end <= told.size(); end++) {
      if (end == told.size() || !areOfOneCommand(told.get(start), told.get(end))) {
        converter.convert(told.subList(start, end));
        start = end;
      }
    }
    return converter.messages;
  }

  private static boolean areOfOneCommand(FenceEvent a, FenceEvent b) {
    return a.hasRecord()
        && a.getCause() == b.getCause()
        && (a.getCause() == Cause.CAUSE_CLEAR
            || (a.getRecord().getVersion() == b.getRecord().getVersion()
                && a.getRecord().getId().equals(b.getRecord().getId())));
  }

  private static String commandOf(FenceEvent event) {
    if (event.getKind() == Kind.KIND_GAP) {
      return "gap";
    }
    return switch (event.getCause()) {
      case CAUSE_CLEAR -> "drop";
      case CAUSE_DELETE, CAUSE_EXPIRY -> "del";
      default ->
          switch (event.getChange()) {
            case CHANGE_FIELDS -> "fset";
            case CHANGE_EXPIRY -> event.getRecord().hasExpireTime() ? "expire" : "persist";
            default -> "set";
          };
    };
  }

  private void convert(List<FenceEvent> events) {
    FenceEvent event = events.get(0);
    String command = commandOf(event);
    if (command.equals("gap")) {
      add(event, "", start(command, "", event).put("lost", event.getLost()));
    } else if (!isListed(command, fence.getCommandsList())
        || (command.equals("fset") && fence.getNoFields())) {
      return;
    } else if (command.equals("drop")) {
      add(event, "", start(command, "", event));
    } else if (command.equals("del")) {
      add(event, "", start(command, "", event).put("id", event.getRecord().getId()));
    } else if (!hook.hasZones()) {
      detections(event, command).stream()
          .filter(detect -> isListed(detect, fence.getDetectList()))
          .forEach(detect -> add(event, "-" + detect, describe(command, detect, event)));
    } else if (command.equals("set")) {
      events.stream()
          .filter(pair -> pair.getKind() != Kind.KIND_MOVE || !fence.getNoDwell())
          .sorted(
              Comparator.comparing((FenceEvent pair) -> pair.getKind() == Kind.KIND_EXIT)
                  .thenComparingDouble(FenceMessages::metresApart)
                  .thenComparing(FenceEvent::getFence))
          .forEach(this::addRoaming);
    }
  }

  private static boolean isListed(String word, List<String> wanted) {
    return wanted.isEmpty() || wanted.contains(word);
  }

  private static List<String> detections(FenceEvent event, String command) {
    boolean moves = command.equals("set");
    return switch (event.getKind()) {
      case KIND_ENTER -> moves ? List.of("enter", "inside") : List.of("inside");
      case KIND_MOVE -> List.of("inside");
      case KIND_EXIT -> moves ? List.of("exit", "outside") : List.of("outside");
      case KIND_CROSS -> List.of("cross", "outside");
      default -> List.of("outside");
    };
  }

  private void addRoaming(FenceEvent pair) {
    ObjectNode message = describe("set", "roam", pair);
    ObjectNode neighbour =
        message
            .putObject(pair.getKind() == Kind.KIND_EXIT ? "faraway" : "nearby")
            .put("key", ByteNames.show(hook.getZones().getCollection()))
            .put("id", pair.getFence());
    ObjectForm.OBJECTS.addTo(neighbour, pair.getZone());
    neighbour.set("meters", Fields.number(Math.floor(metresApart(pair) * 1_000) / 1_000));
    add(pair, "", message);
  }

  private static double metresApart(FenceEvent pair) {
    return GeoObjects.metresBetween(
        GeoObjects.center(pair.getRecord()), GeoObjects.center(pair.getZone()));
  }

  private ObjectNode describe(String command, String detect, FenceEvent event) {
    Record record = event.getRecord();
    ObjectNode message = start(command, detect, event).put("id", record.getId());
    new ObjectForm(fence.getOutput(), fence.getPrecision()).addTo(message, record);
    if (!fence.getNoFields() && fence.getOutput() != Tile38Fence.Output.OUTPUT_IDS) {
      Fields.addTo(message, record);
    }
    if (fence.hasDistanceFrom()) {
      message.set(
          "distance",
          Fields.number(
              GeoObjects.metresBetween(fence.getDistanceFrom(), GeoObjects.center(record))));
    }
    return message;
  }

  private ObjectNode start(String command, String detect, FenceEvent event) {
    ObjectNode message = JsonNodeFactory.instance.objectNode().put("command", command);
    if (!detect.isEmpty()) {
      message.put("group", group(event)).put("detect", detect);
    }
    // A live fence has no name.
    if (fence.getIsChannel() || !hook.getUrl().isEmpty()) {
      message.put("hook", ByteNames.show(hook.getName()));
    }
    new TreeMap<>(event.getLabelsMap())
        .forEach((name, value) -> message.withObjectProperty("meta").put(name, value));
    return message
        .put("key", ByteNames.show(hook.getCollection()))
        .put("time", Instant.ofEpochMilli(TimeCodec.millis(event.getTime())).toString());
  }

  /** It names one visit of one record. */
  private String group(FenceEvent event) {
    String visit =
        event.getHook()
            + " "
            + (hook.hasZones() ? 0 : event.getVisit())
            + " "
            + event.getRecord().getId();
    return HexFormat.of().formatHex(Sha256.create().digest(visit.getBytes(UTF_8)), 0, GROUP_BYTES);
  }

  private void add(FenceEvent event, String suffix, ObjectNode message) {
    messages.add(new Message(event.getId() + suffix, message.toString()));
  }
}
