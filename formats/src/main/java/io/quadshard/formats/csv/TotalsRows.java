package io.quadshard.formats.csv;

import io.quadshard.formats.text.Decimals;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A detector of the rows of totals that spreadsheets put below a table. Their sums of coordinates
 * can pass for a place.
 */
final class TotalsRows {
  private static final Pattern LABEL =
      Pattern.compile(
          "(?i)(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|gesamt|average|mean)\\s*+:?");

  /** A spreadsheet may show a sum rounded. */
  private static final double TOLERANCE = 0.051;

  private final int xColumn;
  private final int yColumn;
  private double xs;
  private double ys;
  private long rows;

  TotalsRows(KeyColumns keys) {
    this.xColumn = keys.x();
    this.yColumn = keys.y();
  }

  /**
   * Whether its first cell is a word such as "Total". A chain of filling stations has that name
   * too.
   */
  boolean isLabelled(CsvTokenizer.Line line) {
    for (String cell : line.cells()) {
      if (!cell.isEmpty()) {
        return rows > 0 && cell.length() < 20 && LABEL.matcher(cell).matches();
      }
    }
    return false;
  }

  /**
   * Whether a labelled row has no place of its own: its coordinates are missing, or are the sums of
   * those above.
   */
  boolean hasNoPlace(CsvTokenizer.Line line) {
    double x = number(line.cell(xColumn));
    double y = number(line.cell(yColumn));
    return Stream.of(xColumn, yColumn)
            .allMatch(column -> line.cell(column).chars().noneMatch(Character::isDigit))
        || (rows > 1 && Math.abs(x - xs) < TOLERANCE && Math.abs(y - ys) < TOLERANCE);
  }

  void add(CsvTokenizer.Line line) {
    xs += number(line.cell(xColumn));
    ys += number(line.cell(yColumn));
    rows++;
  }

  private static double number(String cell) {
    return Decimals.parse(cell.replace(',', '.'));
  }
}
