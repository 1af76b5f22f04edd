package io.quadshard.formats.row;

import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Type inference and conversion for the fields of an import. A cell's type depends on the rest of
 * its column, so it stays text until the whole file has been read.
 */
public final class FieldTyper {
  /** The most columns that a file may have: as many as a spreadsheet has. */
  public static final int COLUMNS = 16_384;

  private static final int NAMED_IN_NOTES = 12;
  private static final Pattern WHOLE = Pattern.compile("[-+]?\\d+");

  private final ImportFlags flags;
  private final NumberParser decimals;
  private final Notes notes;
  private final Map<String, ValueType> declared;
  private final Set<String> unseen;
  private final Map<String, ColumnTypeInference> columns = new LinkedHashMap<>();
  private final Map<String, ColumnTypeInference.Type> learnt = new HashMap<>();

  FieldTyper(ImportFlags flags, NumberParser decimals, Notes notes) {
    this.flags = flags;
    this.decimals = decimals;
    this.notes = notes;
    this.declared = new HashMap<>(flags.types);
    this.unseen = new LinkedHashSet<>(flags.types.keySet());
    unseen.addAll(flags.ignored);
  }

  /** Says that the file has such a field, and perhaps its type, which a flag overrides. */
  public void declare(String name, @Nullable ValueType kind) {
    unseen.remove(name);
    if (kind != null) {
      declared.putIfAbsent(name, kind);
    } else if (!declared.containsKey(name)) {
      columns.putIfAbsent(name, new ColumnTypeInference());
    }
  }

  /** Says that the file has a column of this name that is no field, so a flag may name it. */
  public void excuse(String name) {
    unseen.remove(name);
  }

  /** Whether there is room to declare a field. */
  public boolean hasRoomFor(String name) {
    return columns.size() < COLUMNS || columns.containsKey(name);
  }

  /** Says that a cell was marked as text, which its column then is. */
  public void sawText(String name) {
    ColumnTypeInference column = columns.get(name);
    if (column != null) {
      column.makeText();
    }
  }

  /**
   * Adds a cell of a declared field.
   *
   * @param label names it in an error
   */
  public void addCell(Record.Builder record, String name, String label, String text) throws BadRow {
    if (!flags.ignored.contains(name) && !flags.nulls.contains(text)) {
      checkFree(record, name);
      record.putFields(name, convert(declared.getOrDefault(name, ValueType.TEXT), label, text));
    }
  }

  /** Adds a value whose type the format tells. */
  public void addValue(Record.Builder record, String name, Value value) throws BadRow {
    unseen.remove(name);
    if (flags.ignored.contains(name)
        || (value.hasText() && flags.nulls.contains(value.getText()))) {
      return;
    }
    checkFree(record, name);
    ValueType kind = declared.get(name);
    if (kind == null) {
      record.putFields(name, value);
    } else if (kind == ValueType.TEXT || !ValueType.text(value).isEmpty()) {
      record.putFields(
          name, convert(kind, "property " + BadInput.quote(name), ValueType.text(value)));
    }
  }

  private void checkFree(Record.Builder record, String name) throws BadRow {
    if (name.equals(flags.altitude) && record.containsFields(name)) {
      throw new BadRow("--altitude", name, "the row has a field of that name already");
    }
  }

  private Value convert(ValueType kind, String label, String text) throws BadRow {
    if (kind == ValueType.TEXT) {
      return kind.parse(text);
    }
    String bare = decimals.ungroup(text.strip(), kind == ValueType.INTEGER);
    boolean fits =
        switch (kind) {
          case INTEGER -> isLong(bare);
          case NUMBER -> Double.isFinite(decimals.parse(bare, false));
          default -> FieldType.of(bare) == FieldType.FLAG;
        };
    if (!fits) {
      throw new BadRow(label, text, "its type is " + kind.word());
    }
    return kind.parse(bare);
  }

  private static boolean isLong(String text) {
    return text.length() < 64
        && WHOLE.matcher(text).matches()
        && new BigInteger(text).bitLength() < Long.SIZE;
  }

  /** Learns from a row that is good. */
  public void learn(Record record) {
    if (!columns.isEmpty()) {
      record
          .getFieldsMap()
          .forEach(
              (name, value) -> {
                ColumnTypeInference column = columns.get(name);
                if (column != null && value.hasText()) {
                  column.learn(value.getText());
                }
              });
    }
  }

  /** The record at the greatest size that its types could give it. A number takes eight bytes. */
  public Record widest(Record record) {
    Record.Builder widest = record.toBuilder();
    record
        .getFieldsMap()
        .forEach(
            (name, value) -> {
              if (columns.containsKey(name)
                  && value.getText().length() < Double.BYTES
                  && value.getText().matches("[-.,\\d].*")) {
                widest.putFields(name, Value.newBuilder().setNumber(0).build());
              }
            });
    return widest.build();
  }

  /** Refuses a flag that names a field which the file lacks, as that is likely a slip. */
  public void checkFlags() throws IOException {
    if (!unseen.isEmpty()) {
      throw new IOException(
          "--type or --ignore names "
              + BadInput.quote(unseen.iterator().next())
              + ", and it has no such field");
    }
  }

  /** Fixes the types, at the end of the file. */
  public void settle() throws IOException {
    if (columns.values().stream().anyMatch(ColumnTypeInference::provesDecimalCommas)) {
      decimals.sawColumnOfCommas();
    }
    decimals.settle(notes);
    List<String> types = new ArrayList<>();
    List<String> spoilt = new ArrayList<>();
    List<String> gaps = new ArrayList<>();
    for (Map.Entry<String, ColumnTypeInference> entry : columns.entrySet()) {
      String name = BadInput.quote(entry.getKey());
      ColumnTypeInference.Type type = entry.getValue().type(decimals);
      if (type == null) {
        continue;
      }
      if (type.kind() == ValueType.TEXT) {
        entry
            .getValue()
            .spoiler()
            .ifPresent(cell -> spoilt.add(name + " has " + BadInput.quote(cell)));
      } else {
        learnt.put(entry.getKey(), type);
        if (entry.getValue().missing() > 0) {
          gaps.add(String.format(Locale.ROOT, "%,d in %s", entry.getValue().missing(), name));
        }
      }
      boolean grouped = type.grouped() && type.kind() != ValueType.TEXT;
      types.add(name + " " + type.kind().word() + (grouped ? " in groups of thousands" : ""));
    }
    if (!types.isEmpty()) {
      notes.add("Fields: " + some(types) + " (--type).");
    }
    if (!gaps.isEmpty()) {
      notes.add(
          "Cells such as NA, taken as empty: " + some(gaps) + " (--type NAME=text keeps them).");
    }
    if (!spoilt.isEmpty()) {
      notes.add("Kept as text, though much like numbers: " + some(spoilt) + " (--null, --type).");
    }
  }

  /** Joins the first few items with commas, and says how many more there are. */
  public static String some(List<String> items) {
    int more = items.size() - NAMED_IN_NOTES;
    return more <= 0
        ? String.join(", ", items)
        : String.join(", ", items.subList(0, NAMED_IN_NOTES)) + " and " + more + " more";
  }

  /** Gives cells the types that were settled. */
  public void type(Record record, Record.Builder typed) {
    record
        .getFieldsMap()
        .forEach(
            (name, value) -> {
              ColumnTypeInference.Type type = learnt.get(name);
              if (type != null
                  && value.hasText()
                  && ColumnTypeInference.isMissing(value.getText())) {
                typed.removeFields(name);
              } else if (type != null && value.hasText()) {
                typed.putFields(name, type.parse(value.getText()));
              }
            });
  }
}
