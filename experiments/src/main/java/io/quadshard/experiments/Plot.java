package io.quadshard.experiments;

import com.google.errorprone.annotations.FormatMethod;
import io.quadshard.experiments.Report.Axes;
import io.quadshard.experiments.Report.Row;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** An SVG plot of a report: our values as lines, and the paper's as rings. */
public final class Plot {
  private static final int WIDTH = 820;
  private static final int HEIGHT = 400;
  private static final int LEFT = 84;
  private static final int RIGHT = 590;
  private static final int TOP = 48;
  private static final int BOTTOM = 348;
  private static final int LEGEND = RIGHT + 28;

  /** Okabe and Ito's colours, which colour-blind readers can tell apart. */
  private static final List<String> COLOURS =
      List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000");

  private record Series(String name, String column, List<Row> rows) {}

  private final Report report;
  private final Axes axes;
  private final PrintWriter out;
  private final Scale across;
  private final Scale up;

  public Plot(Report report, PrintWriter out) {
    this.report = report;
    this.axes = report.axes;
    this.out = out;
    DoubleSummaryStatistics xs = span(List.of(axes.x()));
    DoubleSummaryStatistics ys = span(axes.y());
    this.across = Scale.logarithmic(xs.getMin(), xs.getMax(), LEFT, RIGHT);
    this.up =
        axes.logY()
            ? Scale.logarithmic(ys.getMin(), ys.getMax(), BOTTOM, TOP)
            : Scale.linear(ys.getMax(), BOTTOM, TOP);
  }

  private DoubleSummaryStatistics span(List<String> columns) {
    DoubleSummaryStatistics span = new DoubleSummaryStatistics();
    for (Row row : report.rows) {
      for (String column : columns) {
        span.accept(row.number(column));
        span.accept(row.printed.getOrDefault(column, row.number(column)));
      }
    }
    return span;
  }

  public void draw() {
    tag(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' width='%1$d' font-family='sans-serif' font-size='13'>",
        WIDTH, HEIGHT);
    tag("<title>%s</title>", escape(report.title));
    tag("<rect width='%d' height='%d' fill='white'/>", WIDTH, HEIGHT);
    text(12, 24, "start", report.title);
    drawAxes();
    List<Series> all = series();
    for (int i = 0; i < all.size(); i++) {
      drawSeries(all.get(i), COLOURS.get(i % COLOURS.size()), TOP + 8 + 20 * i);
    }
    if (axes.y().stream().anyMatch(report.rows.get(0).printed::containsKey)) {
      ring(LEGEND + 8, TOP + 18 + 20 * all.size(), "#555");
      text(LEGEND + 24, TOP + 22 + 20 * all.size(), "start", "printed in the paper");
    }
    tag("</svg>");
  }

  private void drawAxes() {
    for (double tick : across.ticks()) {
      tag("<path d='M%.1f %dV%d' stroke='#ddd'/>", across.place(tick), TOP, BOTTOM);
      text(across.place(tick), BOTTOM + 18, "middle", Report.text(tick, 3));
    }
    for (double tick : up.ticks()) {
      tag("<path d='M%d %.1fH%d' stroke='#ddd'/>", LEFT, up.place(tick), RIGHT);
      text(LEFT - 6, up.place(tick) + 4, "end", Report.text(tick, 3));
    }
    text((LEFT + RIGHT) / 2.0, BOTTOM + 40, "middle", axes.x());
    tag(
        "<text transform='translate(16 %d) rotate(-90)' text-anchor='middle'>%s</text>",
        (TOP + BOTTOM) / 2, escape(axes.unit()));
  }

  private List<Series> series() {
    Map<String, Series> byName = new LinkedHashMap<>();
    for (String column : axes.y()) {
      for (Row row : report.rows) {
        List<String> words =
            new ArrayList<>(
                axes.y().size() > 1 || axes.groups().isEmpty() ? List.of(column) : List.of());
        for (String group : axes.groups()) {
          Object value = row.ours.get(group);
          words.add((value instanceof Number ? group + " = " : "") + Report.text(value, 4));
        }
        byName
            .computeIfAbsent(
                String.join(", ", words), name -> new Series(name, column, new ArrayList<>()))
            .rows
            .add(row);
      }
    }
    return List.copyOf(byName.values());
  }

  private void drawSeries(Series series, String colour, int legendY) {
    StringBuilder points = new StringBuilder();
    for (Row row : series.rows) {
      double x = across.place(row.number(axes.x()));
      double y = up.place(row.number(series.column));
      points.append(String.format(Locale.ROOT, " %.1f,%.1f", x, y));
      tag("<circle cx='%.1f' cy='%.1f' r='2.5' fill='%s'/>", x, y, colour);
      Double printed = row.printed.get(series.column);
      if (printed != null) {
        ring(x, up.place(printed), colour);
      }
    }
    tag(
        "<polyline points='%s' fill='none' stroke='%s' stroke-width='1.5'/>",
        points.substring(1), colour);
    tag("<path d='M%d %dh16' stroke='%s' stroke-width='3'/>", LEGEND, legendY, colour);
    text(LEGEND + 24, legendY + 4, "start", series.name);
  }

  private void ring(double x, double y, String colour) {
    tag("<circle cx='%.1f' cy='%.1f' r='5.5' fill='none' stroke='%s'/>", x, y, colour);
  }

  private void text(double x, double y, String anchor, String words) {
    tag("<text x='%.1f' y='%.1f' text-anchor='%s'>%s</text>", x, y, anchor, escape(words));
  }

  @FormatMethod
  private void tag(String format, Object... values) {
    out.println(String.format(Locale.ROOT, format, values));
  }

  private static String escape(String words) {
    return words.replace("&", "&amp;").replace("<", "&lt;");
  }
}
