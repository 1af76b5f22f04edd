package io.quadshard.formats.row;

import java.io.IOException;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The type of a column, learnt from all of its cells under each decimal mark. */
public final class Column {
  /** Programs write 12E3 with a point or a sign, so without one it is a code. */
  private static final Pattern CODE = Pattern.compile("\\d++E\\d++");

  private @Nullable FieldType byPoint;
  private @Nullable FieldType byComma;

  /** A cell with a mark, and if possible one that cannot be grouping thousands. */
  private String sample = "";

  private long cells;
  private long numbers;
  private @Nullable String firstText;

  public void learn(String cell) {
    boolean comma = cell.indexOf(',') >= 0;
    boolean point = cell.indexOf('.') >= 0;
    FieldType type = FieldType.of(comma ? cell.replace(',', '.') : cell);
    if (type == FieldType.NUMBER && CODE.matcher(cell).matches()) {
      type = FieldType.TEXT;
    }
    byPoint = merge(byPoint, comma ? FieldType.TEXT : type);
    byComma = merge(byComma, point ? FieldType.TEXT : type);
    cells++;
    if (type == FieldType.TEXT || type == FieldType.FLAG) {
      firstText = firstText == null ? cell : firstText;
    } else {
      numbers++;
      if ((comma || point) && (sample.isEmpty() || Decimals.mayGroup(sample))) {
        sample = cell;
      }
    }
  }

  private static FieldType merge(@Nullable FieldType before, FieldType type) {
    return before == null ? type : before.with(type);
  }

  void makeText() {
    byPoint = FieldType.TEXT;
    byComma = FieldType.TEXT;
  }

  /** Whether it is text whatever the rest of a file shows. */
  public boolean isSurelyText() {
    return byPoint == FieldType.TEXT && byComma == FieldType.TEXT;
  }

  boolean provesDecimalCommas() {
    return byComma == FieldType.NUMBER && byPoint == FieldType.TEXT && !Decimals.mayGroup(sample);
  }

  /** Returns null if it has no cell. */
  @Nullable Kind kind(Decimals decimals) throws IOException {
    if (byPoint == null) {
      return null;
    }
    if (byPoint == byComma) {
      return byPoint.kind();
    }
    return decimals.accepts(byPoint == FieldType.NUMBER ? '.' : ',', sample)
        ? Kind.NUMBER
        : Kind.TEXT;
  }

  /** For a column of text whose cells are mostly numbers: a cell that shows why. */
  Optional<String> spoiler() {
    return 2 * numbers < cells || numbers == 0
        ? Optional.empty()
        : Optional.of(Objects.requireNonNullElse(firstText, sample))
            .filter(cell -> !cell.isEmpty());
  }
}
