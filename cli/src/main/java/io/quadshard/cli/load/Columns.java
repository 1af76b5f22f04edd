package io.quadshard.cli.load;

import io.grpc.StatusRuntimeException;
import io.quadshard.cli.load.CsvRows.BadRow;
import io.quadshard.client.Records;
import io.quadshard.core.geometry.Space;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.RecordRules;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.v1.Record;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** What a header's columns mean, and the type of each field as the rows so far show it. */
final class Columns {
  private static final Pattern COORDINATE =
      Pattern.compile("[-+]?(\\d+(\\.\\d*)?|\\.\\d+)([eE][-+]?\\d+)?");

  private final List<String> names;
  private final int id;
  private final int x;
  private final int y;
  private final Map<Integer, FieldType> types = new HashMap<>();

  Columns(List<String> header) throws BadRow {
    names = header.stream().map(String::strip).toList();
    id = find("id");
    x = find("lon", "longitude", "lng", "x");
    y = find("lat", "latitude", "y");
    Set<String> seen = new HashSet<>();
    for (String name : names) {
      if (!name.isEmpty() && !seen.add(name)) {
        throw new BadRow("the header has two columns named " + BadInput.quote(name));
      }
    }
  }

  private int find(String... spellings) throws BadRow {
    for (String spelling : spellings) {
      for (int i = 0; i < names.size(); i++) {
        if (names.get(i).equalsIgnoreCase(spelling)) {
          return i;
        }
      }
    }
    throw new BadRow(
        "the header "
            + BadInput.quote(String.join(",", names))
            + " has no '"
            + spellings[0]
            + "' column; the first row must name id, lon and lat, separated by commas");
  }

  /** Widens each field's type to fit this row. */
  void learn(List<String> cells) throws BadRow {
    if (cells.size() != names.size()) {
      throw new BadRow("the row has " + cells.size() + " cells, and the header " + names.size());
    }
    for (int i = 0; i < cells.size(); i++) {
      if (i != id && i != x && i != y && !cells.get(i).isBlank()) {
        if (names.get(i).isEmpty()) {
          throw new BadRow(
              "column "
                  + (i + 1)
                  + " holds "
                  + BadInput.quote(cells.get(i))
                  + ", but the header gives it no name");
        }
        if (types.get(i) != FieldType.TEXT) {
          types.merge(i, FieldType.of(cells.get(i).strip()), FieldType::with);
        }
      }
    }
  }

  /**
   * A row that has been {@linkplain #learn learned}, as a valid record. Empty cells are left out.
   */
  Record record(List<String> cells, Space space) throws BadRow {
    Map<String, Object> fields = new HashMap<>();
    types.forEach(
        (i, type) -> {
          if (!cells.get(i).isBlank()) {
            fields.put(names.get(i), type.parse(cells.get(i).strip()));
          }
        });
    Record record =
        Records.of(cells.get(id).strip(), coordinate(cells, x), coordinate(cells, y), fields);
    try {
      RecordRules.checkRecord(record, space);
    } catch (StatusRuntimeException e) {
      throw new BadRow(
          Errors.describe(e)
              .replaceFirst("^point\\.x", names.get(x))
              .replaceFirst("^point\\.y", names.get(y)));
    }
    return record;
  }

  private double coordinate(List<String> cells, int column) throws BadRow {
    String text = cells.get(column).strip();
    if (!COORDINATE.matcher(text).matches()) {
      throw new BadRow(
          names.get(column) + " is " + BadInput.quote(text) + ", which is not a decimal number");
    }
    return Double.parseDouble(text);
  }
}
