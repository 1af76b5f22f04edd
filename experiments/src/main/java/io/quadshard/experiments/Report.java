package io.quadshard.experiments;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An experiment's result: rows of our values, some with the paper's beside them. */
public final class Report {
  /**
   * How to draw the rows. A series is one of the columns {@code y}, for one value of the columns
   * {@code groups}. The x axis is logarithmic.
   */
  record Axes(String x, List<String> y, List<String> groups, String unit, boolean logY) {
    static Axes of(String x, String unit, String... y) {
      return new Axes(x, List.of(y), List.of(), unit, false);
    }

    Axes by(String... columns) {
      return new Axes(x, y, List.of(columns), unit, logY);
    }

    Axes logarithmic() {
      return new Axes(x, y, groups, unit, true);
    }
  }

  public static final class Row {
    /** Numbers and words, by column. */
    public final Map<String, Object> ours = new LinkedHashMap<>();

    public final Map<String, Double> printed = new LinkedHashMap<>();

    Row put(String column, Object value) {
      ours.put(column, value);
      return this;
    }

    Row put(String column, double value, double paper) {
      printed.put(column, paper);
      return put(column, value);
    }

    double number(String column) {
      return ((Number) requireNonNull(ours.get(column))).doubleValue();
    }

    /** By column, how far our value is from the paper's, as a share of that. */
    public Map<String, Double> differences() {
      Map<String, Double> differences = new LinkedHashMap<>();
      printed.forEach((column, paper) -> differences.put(column, number(column) / paper - 1));
      return differences;
    }
  }

  public final String title;
  final Axes axes;

  /** All have the same columns. */
  public final List<Row> rows = new ArrayList<>();

  Report(String title, Axes axes) {
    this.title = title;
    this.axes = axes;
  }

  /** Starts a row with its first column. */
  Row row(String column, Object value) {
    Row row = new Row().put(column, value);
    rows.add(row);
    return row;
  }

  /** A measured value gets this many significant digits, and loses none before the point. */
  public static String text(@Nullable Object value, int digits) {
    if (value instanceof Double number) {
      BigDecimal exact = BigDecimal.valueOf(number);
      int whole = exact.precision() - exact.scale();
      return exact
          .round(new MathContext(Math.max(digits, whole)))
          .stripTrailingZeros()
          .toPlainString();
    }
    return String.valueOf(value);
  }
}
