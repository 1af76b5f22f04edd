package io.quadshard.resp.tile38;

import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Updates;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Reply;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The commands on an object's fields. */
final class FieldCommands {
  private FieldCommands() {}

  /** Reads a name and a value. */
  static void read(Arguments args, Map<String, Value> fields) {
    String name = args.text().strip();
    if (Fields.OF_OBJECT.contains(name) || name.equals("lat") || name.equals("lon")) {
      throw Tile38Words.invalid(args);
    }
    fields.put(name, Fields.parse(args.text()));
  }

  /** Gives a record the fields that are not zero, and returns the names of the rest, in order. */
  static List<String> setAll(Record.Builder record, Map<String, Value> fields) {
    List<String> zeros = new ArrayList<>();
    fields.forEach(
        (name, value) -> {
          if (Fields.isZero(value)) {
            zeros.add(name);
          } else {
            record.putFields(name, value);
          }
        });
    Collections.sort(zeros);
    return zeros;
  }

  static Action<Answer> fSet(Arguments args, Scope scope) {
    String key = Tile38Words.name(args);
    String id = args.id();
    Map<String, Value> fields = new HashMap<>();
    boolean mayBeMissing = false;
    ObjectView returned = null;
    while (args.hasNext() || fields.isEmpty()) {
      if (args.accept("XX")) {
        mayBeMissing = true;
      } else if (args.accept("RETURN")) {
        returned = ObjectView.read(args);
      } else {
        read(args, fields);
      }
    }
    return fSet(scope, key, id, fields, mayBeMissing, returned);
  }

  private static Action<Answer> fSet(
      Scope scope,
      String key,
      String id,
      Map<String, Value> fields,
      boolean mayBeMissing,
      @Nullable ObjectView returned) {
    return Action.update(
        key,
        List.of(id),
        () ->
            Updates.run(
                    scope.keys(),
                    key,
                    id,
                    old ->
                        old.map(record -> change(record, fields))
                            .orElse(Updates.Decision.leave(-1)))
                .thenCompose(
                    changed -> {
                      if (changed < 0) {
                        return scope
                            .whatIsMissing(key)
                            .thenApply(
                                missing ->
                                    mayBeMissing && missing.equals(Tile38Words.NO_ID)
                                        ? Answer.of(Reply.integer(0))
                                        : Answer.failure(missing));
                      }
                      return returned == null
                          ? CompletableFuture.completedFuture(Answer.of(Reply.integer(changed)))
                          : ObjectCommands.show(scope, key, id, returned);
                    }));
  }

  private static Updates.Decision<Integer> change(Record old, Map<String, Value> fields) {
    Map<String, Value> changed = new HashMap<>(fields);
    changed
        .entrySet()
        .removeIf(
            field ->
                LooseValues.compare(
                        LooseValues.of(field.getValue()),
                        LooseValues.of(old.getFieldsOrDefault(field.getKey(), Fields.ZERO)))
                    == 0);
    Record.Builder record = Record.newBuilder().setId(old.getId());
    List<String> zeros = setAll(record, changed);
    return new Updates.Decision<>(
        changed.isEmpty() ? null : ObjectCommands.touching(record).addAllRemoveFields(zeros),
        changed.size());
  }

  private static Action<Answer> onField(
      Arguments args, Scope scope, Function<Value, Answer> answer) {
    String key = Tile38Words.name(args);
    String id = args.id();
    String name = args.text();
    // Tile38 passes over any further names.
    return Action.read(
        () ->
            scope
                .keys()
                .get(key, id)
                .thenCompose(
                    found ->
                        scope.orFailure(
                            found.map(
                                record ->
                                    answer.apply(
                                        Fields.visible(record).getOrDefault(name, Fields.ZERO))),
                            key)));
  }

  static Action<Answer> fGet(Arguments args, Scope scope) {
    return onField(
        args,
        scope,
        value ->
            Answer.of(
                Reply.bulk(Fields.text(value)), json -> json.set("value", Fields.json(value))));
  }

  static Action<Answer> fExists(Arguments args, Scope scope) {
    return onField(args, scope, value -> ObjectCommands.existence(!Fields.isZero(value)));
  }
}
