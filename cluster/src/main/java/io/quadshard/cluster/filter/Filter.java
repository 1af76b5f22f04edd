package io.quadshard.cluster.filter;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Content;
import io.quadshard.core.table.FieldsPredicate;
import io.quadshard.core.table.RecordTable;
import io.quadshard.v1.Condition;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * A predicate on a record's id and stored fields, made from a list of conditions. It reads the
 * encoded fields in place.
 */
public final class Filter implements FieldsPredicate {
  private static final byte[] NO_ID = {};
  private static final Filter EMPTY =
      new Filter(Clause.Junction.allOf(List.of()), new ConditionParser(), NO_ID);

  private final Clause root;

  /** What its conditions name. It no longer changes. */
  private final ConditionParser parsed;

  private final boolean readsId;

  /** The encoded id that its conditions on the id are tested on. */
  private final byte[] id;

  private Filter(Clause root, ConditionParser parsed, byte[] id) {
    this.root = root;
    this.parsed = parsed;
    this.id = id;
    this.readsId = reads(NO_ID);
  }

  /**
   * Checks the conditions of one field of a request.
   *
   * @throws StatusRuntimeException if one is malformed, or there are too many
   */
  public static Filter of(String field, List<Condition> conditions) {
    if (conditions.isEmpty()) {
      return EMPTY;
    }
    ConditionParser parser = new ConditionParser();
    Clause root = Clause.Junction.allOf(parser.parse(field, conditions, 1));
    return new Filter(root, parser, NO_ID);
  }

  public boolean isEmpty() {
    return parsed.conditions == 0;
  }

  /** With those that are nested. */
  public int conditions() {
    return parsed.conditions;
  }

  /** Whether it has a pattern or reads JSON, either of which can take long on one record. */
  public boolean isSlow() {
    return parsed.isSlow;
  }

  public boolean passes(ByteString id, ByteString content) {
    if (isEmpty()) {
      return true;
    }
    byte[] own = (parsed.readsShape ? content : Content.fields(content)).toByteArray();
    return root.holds(own, 0, own.length, readsId ? FieldValues.text(id.toByteArray()) : NO_ID);
  }

  public boolean passes(RecordTable table, int slot) {
    return isEmpty()
        || table.fieldsPass(
            slot, readsId ? new Filter(root, parsed, FieldValues.text(table.id(slot))) : this);
  }

  @Override
  public boolean passes(byte[] bytes, int from, int to) {
    return root.holds(bytes, from, to, id);
  }

  @Override
  public boolean reads(byte[] name) {
    for (byte[] field : parsed.fields) {
      if (Arrays.equals(field, name)) {
        return true;
      }
    }
    return false;
  }

  /**
   * The {@linkplain FieldValues#canonical canonical} values of which a record must have one in a
   * field; empty if the conditions give no such list.
   */
  public Optional<List<byte[]>> requiredValues(byte[] field) {
    return requiredValues(root, field);
  }

  private static Optional<List<byte[]>> requiredValues(Clause clause, byte[] field) {
    if (clause instanceof Clause.OnValue test) {
      return test.equalTo().filter(values -> Arrays.equals(test.field(), field));
    }
    if (!(clause instanceof Clause.Junction junction)) {
      return Optional.empty();
    }
    List<List<byte[]>> lists =
        junction.parts().stream().flatMap(part -> requiredValues(part, field).stream()).toList();
    if (!junction.decisive()) {
      return lists.stream().min(Comparator.comparingInt(List::size));
    }
    return junction.decided() && lists.size() == junction.parts().size()
        ? Optional.of(lists.stream().flatMap(List::stream).toList())
        : Optional.empty();
  }
}
