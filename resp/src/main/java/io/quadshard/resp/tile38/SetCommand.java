package io.quadshard.resp.tile38;

import io.quadshard.core.geometry.Cell;
import io.quadshard.formats.text.Decimals;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.RecordWrite;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** SET, which keeps an object's other fields and lifts its expiry. */
final class SetCommand {
  private final Map<String, Value> fields = new HashMap<>();
  private Record.@Nullable Builder object;
  private RecordWrite.Kind kind = RecordWrite.Kind.PUT;
  private long ttlMillis;
  private @Nullable ObjectView returned;

  private SetCommand() {}

  static Action<Answer> plan(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    SetCommand set = new SetCommand();
    while (args.hasNext()) {
      set.readOption(args);
    }
    if (set.object == null) {
      throw new CommandError(Tile38Words.WRONG_COUNT);
    }
    RecordWrite write = toWrite(key, set.object.setId(id), set.fields, set.kind, set.ttlMillis);
    Answer refusal =
        Answer.missing(
            Reply.NULL,
            set.kind == RecordWrite.Kind.PUT_IF_ABSENT ? "id already exists" : Tile38Words.NO_ID);
    ObjectView view = set.returned;
    return view == null
        ? Action.write(scope.keys(), write, result -> result.applied() > 0 ? Answer.OK : refusal)
        : Action.update(
            key,
            List.of(id),
            () ->
                scope
                    .keys()
                    .write(write)
                    .thenCompose(
                        result ->
                            result.applied() > 0
                                ? ObjectCommands.show(scope, key, id, view)
                                : CompletableFuture.completedFuture(refusal)));
  }

  /** The write that replaces an object, and sets some fields. Zero removes one. */
  static RecordWrite toWrite(
      String key,
      Record.Builder object,
      Map<String, Value> fields,
      RecordWrite.Kind kind,
      long ttlMillis) {
    List<String> removed = Fields.OF_OBJECT;
    if (object.getFieldsCount() > 0 || !fields.isEmpty()) {
      removed =
          Stream.concat(
                  Fields.OF_OBJECT.stream().filter(name -> !object.containsFields(name)),
                  FieldCommands.setAll(object, fields).stream())
              .toList();
    }
    return new RecordWrite(
        new RecordWrite.Options(key, kind, ttlMillis, /* keepsExpiry= */ false, removed),
        List.of(object.build()));
  }

  private void readOption(Arguments args) {
    String option = args.keyword();
    switch (option) {
      case "FIELD" -> FieldCommands.read(args, fields);
      case "EX" -> ttlMillis = Tile38Words.ttlMillis(args);
      case "NX", "XX" -> {
        RecordWrite.Kind asked =
            option.equals("NX") ? RecordWrite.Kind.PUT_IF_ABSENT : RecordWrite.Kind.PUT_IF_PRESENT;
        if (kind != RecordWrite.Kind.PUT && kind != asked) {
          throw Tile38Words.invalid(args);
        }
        kind = asked;
      }
      case "RETURN" -> returned = ObjectView.read(args);
      case "POINT" -> object = point(args);
      case "OBJECT" -> object = Tile38Words.geoJson(args.text());
      case "BOUNDS" ->
          object = Record.newBuilder().setShape(GeoObjects.ofBox(Tile38Words.box(args)));
      case "HASH" -> {
        Cell cell = Tile38Words.geohash(args);
        object =
            Record.newBuilder()
                .setPoint(
                    GeoObjects.point(
                        roundest(cell.west(), cell.east()), roundest(cell.south(), cell.north())));
      }
      case "STRING" -> object = GeoObjects.ofString(args.text());
      default -> throw Tile38Words.invalid(args);
    }
  }

  private static Record.Builder point(Arguments args) {
    Record.Builder point = Record.newBuilder().setPoint(Tile38Words.position(args));
    return Double.isNaN(Decimals.parse(args.peek(0)))
        ? point
        : point.putFields(Fields.Z, Value.newBuilder().setNumber(Tile38Words.number(args)).build());
  }

  /** Tile38 takes a geohash for a number in its range that has no more digits than it needs. */
  private static double roundest(double least, double most) {
    double step = Math.pow(10, Math.floor(Math.log10(most - least)));
    return Math.ceil(least / step) * step;
  }
}
