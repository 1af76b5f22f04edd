package io.quadshard.formats.csv;

import static java.util.stream.Collectors.joining;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.row.ColumnTypeInference;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.TempFile;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A writer of CSV. The header needs every record's fields, so the records wait in a temporary file.
 */
public final class CsvWriter implements FeatureWriter {
  private static final int KEY_COLUMNS = 4;

  private final Writer out;
  private final Space space;
  private final TempFile waiting = new TempFile();
  private final SortedMap<String, Seen> fields = new TreeMap<>();
  private final List<Double> distances = new ArrayList<>();
  private boolean areas;
  private boolean shapes;
  private boolean circles;
  private boolean jumps;

  /** The types that one field's values have had. */
  private static final class Seen {
    final Set<ValueType> kinds = EnumSet.noneOf(ValueType.class);
    final ColumnTypeInference asImported = new ColumnTypeInference();
    boolean hasEmptyText;
    boolean hasWkt;

    void add(Value value) {
      kinds.add(ValueType.of(value));
      if (value.hasText()) {
        hasEmptyText |= value.getText().isEmpty();
        hasWkt |= GeometryCells.isGeometry(value.getText());
        asImported.learn(CellEscaping.guard(value.getText()));
      }
    }

    /** The type that the header must declare for the column to read back. */
    @Nullable ValueType declared(String name, boolean besideWkt) {
      boolean text = kinds.contains(ValueType.TEXT);
      if (Heading.isPlain(name)
          && !(besideWkt && hasWkt)
          && !(text && (hasEmptyText || !asImported.isSurelyText()))) {
        return null;
      }
      if (kinds.size() == 1) {
        return kinds.iterator().next();
      }
      return text || kinds.contains(ValueType.FLAG) ? ValueType.TEXT : ValueType.NUMBER;
    }
  }

  public CsvWriter(Writer out, Space space) throws IOException {
    this.out = out;
    this.space = space;
  }

  @Override
  public void record(Record record) throws IOException {
    record
        .getFieldsMap()
        .forEach((name, value) -> fields.computeIfAbsent(name, any -> new Seen()).add(value));
    if (fields.size() > FieldTyper.COLUMNS - KEY_COLUMNS) {
      throw new IOException(
          "the records have more fields between them than CSV's limit of "
              + FieldTyper.COLUMNS
              + " columns; use GeoJSON");
    }
    shapes |= record.hasShape();
    circles |= record.getShape().getCirclesCount() > 0;
    jumps |= record.getShape().getAntimeridianValue() != 0;
    waiting.write(record);
  }

  @Override
  public void neighbor(Record record, double distance) throws IOException {
    record(record);
    distances.add(distance);
  }

  @Override
  public void areas(List<String> names, Iterator<Area> all) throws IOException {
    areas = true;
    out.write(String.join(",", names) + ",WKT\n");
    while (all.hasNext()) {
      Area area = all.next();
      for (long count : area.counts()) {
        out.write(count + ",");
      }
      out.write('"' + Wkt.of(area.outline()) + "\"\n");
    }
  }

  @Override
  public List<String> finish() throws IOException {
    if (areas) {
      return List.of();
    }
    Map<String, @Nullable ValueType> declared = new LinkedHashMap<>();
    fields.forEach((name, seen) -> declared.put(name, seen.declared(name, shapes)));
    out.write(shapes ? "id,WKT" : space == Space.GEO ? "id,lon,lat" : "id,x,y");
    out.write(distances.isEmpty() ? "" : ",distance" + Heading.NOTE);
    for (Map.Entry<String, @Nullable ValueType> field : declared.entrySet()) {
      ValueType kind = field.getValue();
      out.write("," + cell(field.getKey() + (kind == null ? "" : "::" + kind.word())));
    }
    out.write('\n');
    InputStream records = waiting.read();
    Iterator<Double> distance = distances.iterator();
    for (Record record; (record = Record.parseDelimitedFrom(records)) != null; ) {
      Point point = record.getPoint();
      out.write(
          cell(record.getId())
              + ","
              + (shapes
                  ? '"' + Wkt.of(record) + '"'
                  : ValueType.text(point.getX()) + "," + ValueType.text(point.getY())));
      out.write(distance.hasNext() ? "," + ValueType.text(distance.next()) : "");
      for (Map.Entry<String, @Nullable ValueType> field : declared.entrySet()) {
        Value value = record.getFieldsMap().get(field.getKey());
        out.write(value == null ? "," : "," + cell(value, field.getValue()));
      }
      out.write('\n');
    }
    return losses();
  }

  private static String cell(Value value, @Nullable ValueType declared) {
    if (!value.hasText()) {
      return ValueType.text(value);
    }
    return declared == ValueType.TEXT && CellEscaping.isOnlyApostrophes(value.getText())
        ? "'" + value.getText()
        : cell(value.getText());
  }

  private static String cell(String text) {
    return CellEscaping.quote(CellEscaping.guard(text), ',');
  }

  private List<String> losses() {
    List<String> mixed =
        fields.entrySet().stream()
            .filter(field -> field.getValue().kinds.size() > 1)
            .map(
                field ->
                    BadInput.quote(field.getKey())
                        + field.getValue().kinds.stream()
                            .map(ValueType::word)
                            .collect(joining(", ", " (", ")")))
            .toList();
    List<String> losses = new ArrayList<>();
    if (!mixed.isEmpty()) {
      losses.add(
          "CSV gives a column one type, so these fields will not import back as they are: "
              + FieldTyper.some(mixed)
              + ". GeoJSON keeps them.");
    }
    if (circles) {
      losses.add("WKT has no circles, so each is written as its centre. GeoJSON keeps them.");
    }
    if (jumps) {
      losses.add(
          "WKT cannot say which way an edge crosses the antimeridian, so an import may need --antimeridian. GeoJSON keeps that.");
    }
    return losses;
  }

  @Override
  public void close() throws IOException {
    waiting.close();
  }
}
