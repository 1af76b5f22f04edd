package io.quadshard.cli.print;

import io.quadshard.experiments.Report;
import io.quadshard.experiments.Report.Row;
import io.quadshard.formats.csv.CellEscaping;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** A printer of an experiment's report, as a table or as CSV. */
public final class ReportPrinter {
  private static final double TOLERANCE = 0.1;

  private ReportPrinter() {}

  /** Each of the paper's values is in brackets after ours. */
  public static void table(Report report, PrintWriter out) {
    out.println(report.title);
    out.println();
    Table table =
        new Table(
            out,
            report.rows.get(0).ours.keySet().stream()
                .map(column -> column.toUpperCase(Locale.ROOT))
                .toArray(String[]::new));
    for (Row row : report.rows) {
      table.add(row.ours.keySet().stream().map(column -> cell(row, column)).toArray());
    }
    table.finish();
    double[] differences =
        report.rows.stream()
            .flatMap(row -> row.differences().values().stream())
            .mapToDouble(Math::abs)
            .sorted()
            .toArray();
    if (differences.length > 0) {
      out.printf(
          Locale.ROOT,
          "%nThe paper's values are in brackets. %d of our %d are over 10%% from them (*); the farthest is %.1f%%.%n",
          DoubleStream.of(differences).filter(difference -> difference > TOLERANCE).count(),
          differences.length,
          100 * differences[differences.length - 1]);
    }
  }

  private static String cell(Row row, String column) {
    String ours = Report.text(row.ours.get(column), 4);
    Double difference = row.differences().get(column);
    return difference == null
        ? ours
        : ours
            + " ("
            + Report.text(row.printed.get(column), 6)
            + ")"
            + (Math.abs(difference) > TOLERANCE ? "*" : "");
  }

  /** Our columns, and then the paper's. */
  public static void csv(Report report, PrintWriter out) {
    Row first = report.rows.get(0);
    line(
        out,
        Stream.concat(
                first.ours.keySet().stream(),
                first.printed.keySet().stream().map(column -> column + "_paper"))
            .toList());
    for (Row row : report.rows) {
      line(
          out,
          Stream.concat(row.ours.values().stream(), row.printed.values().stream())
              .map(value -> Report.text(value, 6))
              .toList());
    }
  }

  private static void line(PrintWriter out, List<String> cells) {
    out.print(
        cells.stream()
            .map(cell -> CellEscaping.quote(cell, ','))
            .collect(Collectors.joining(",", "", "\n")));
  }
}
