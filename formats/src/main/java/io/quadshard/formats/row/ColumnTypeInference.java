package io.quadshard.formats.row;

import io.quadshard.v1.Value;
import java.io.IOException;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Type inference for one column, from all of its cells under each decimal mark. */
public final class ColumnTypeInference {
  /** Programs write 12E3 with a point or a sign, so without one it is a code. */
  private static final Pattern CODE = Pattern.compile("\\d++E\\d++");

  /** Lists and telephone numbers can look like this; a column of amounts has other cells too. */
  private static final Pattern TRIPLES = Pattern.compile("\\d{3}(\\D\\d{3})++");

  /**
   * What programs and people write for a number that is missing. In a column of text, "NA" may be
   * Namibia.
   */
  private static final Set<String> MISSING =
      Set.of(
          "na", "n/a", "n.a.", "nan", "-nan", "<na>", "null", "none", "nil", "\\n", "-", "--",
          "\u2013", "\u2014", "?", ".", "#n/a", "#div/0!", "#value!", "#num!", "#ref!");

  private static final int LONGEST_MISSING = 7;

  /**
   * How a column's cells are to be read.
   *
   * @param grouped some have their thousands grouped
   */
  record Type(ValueType kind, char mark, boolean grouped) {
    Value parse(String cell) {
      return kind.parse(kind == ValueType.FLAG ? cell : NumberParser.plain(cell, mark));
    }
  }

  /** The cells' type if the decimal mark is this one. */
  private static final class Under {
    final char mark;
    @Nullable FieldType type;
    boolean grouped;

    Under(char mark) {
      this.mark = mark;
    }

    boolean isNumeric() {
      return type != null && type != FieldType.TEXT && type != FieldType.FLAG;
    }

    FieldType learn(String cell, boolean code) {
      String plain = NumberParser.plain(cell, mark);
      FieldType own = code ? FieldType.TEXT : FieldType.of(plain);
      type = type == null ? own : type.with(own);
      grouped |= plain.length() < cell.length();
      return own;
    }
  }

  private final Under point = new Under('.');
  private final Under comma = new Under(',');

  /** A number with a point or a comma. */
  private String sample = "";

  private boolean onlyTriples = true;
  private long cells;
  private long numbers;
  private long missing;
  private @Nullable String firstText;

  static boolean isMissing(String cell) {
    return cell.length() <= LONGEST_MISSING && MISSING.contains(cell.toLowerCase(Locale.ROOT));
  }

  /** The cells that are left out if the column is not text. */
  long missing() {
    return missing;
  }

  public void learn(String cell) {
    if (isMissing(cell)) {
      missing++;
      return;
    }
    boolean code = cell.indexOf('E') > 0 && CODE.matcher(cell).matches();
    FieldType byPoint = point.learn(cell, code);
    FieldType byComma = comma.learn(cell, code);
    cells++;
    if (byPoint == FieldType.FLAG || (byPoint == FieldType.TEXT && byComma == FieldType.TEXT)) {
      firstText = firstText == null ? cell : firstText;
      return;
    }
    numbers++;
    onlyTriples = onlyTriples && TRIPLES.matcher(cell).matches();
    if (sample.isEmpty() && (cell.indexOf(',') >= 0 || cell.indexOf('.') >= 0)) {
      sample = cell;
    }
  }

  void makeText() {
    point.type = FieldType.TEXT;
    comma.type = FieldType.TEXT;
  }

  /** Whether it is text whatever the rest of a file shows. */
  public boolean isSurelyText() {
    return point.type == FieldType.TEXT && comma.type == FieldType.TEXT;
  }

  boolean provesDecimalCommas() {
    return comma.type == FieldType.NUMBER && !point.isNumeric();
  }

  /** Returns null if it has no cell. */
  @Nullable Type type(NumberParser decimals) throws IOException {
    Under under = point;
    if (point.isNumeric() && comma.isNumeric() && !sample.isEmpty()) {
      under = decimals.markOf(sample) == '.' ? point : comma;
    } else if (comma.isNumeric() && !point.isNumeric()) {
      under = comma;
    }
    if (under.type == null) {
      return missing == 0 ? null : new Type(ValueType.TEXT, under.mark, false);
    }
    boolean text =
        (under.grouped && onlyTriples) || (!sample.isEmpty() && !decimals.allows(under.mark));
    return new Type(text ? ValueType.TEXT : under.type.kind(), under.mark, under.grouped);
  }

  /** For a column of text whose cells are mostly numbers: a cell that shows why. */
  Optional<String> spoiler() {
    return 2 * numbers < cells || numbers == 0
        ? Optional.empty()
        : Optional.of(Objects.requireNonNullElse(firstText, sample))
            .filter(cell -> !cell.isEmpty());
  }
}
