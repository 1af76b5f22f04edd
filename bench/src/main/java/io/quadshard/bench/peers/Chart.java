package io.quadshard.bench.peers;

import com.google.errorprone.annotations.FormatMethod;
import io.quadshard.bench.harness.Spread;
import java.util.List;
import java.util.Locale;

/**
 * An SVG chart of the results: a panel for each row, with bars from zero and a whisker for spread.
 */
final class Chart {
  private static final int PANEL_WIDTH = 420;
  private static final int LABEL_WIDTH = 120;
  private static final int BAR_WIDTH = 230;
  private static final int LINE = 18;

  private final StringBuilder svg = new StringBuilder();
  private final Results results;

  private Chart(Results results) {
    this.results = results;
  }

  static String of(Results results) {
    return new Chart(results).draw();
  }

  private String draw() {
    List<Scenario> rows = results.rows();
    int panelHeight = LINE * (results.contenders().size() + 2);
    int height = panelHeight * ((rows.size() + 1) / 2) + LINE;
    tag(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' width='%1$d' font-family='sans-serif' font-size='12'>",
        2 * PANEL_WIDTH, height);
    tag(
        "<title>Rates per second; longer is faster</title><rect width='%d' height='%d' fill='white'/>",
        2 * PANEL_WIDTH, height);
    for (int i = 0; i < rows.size(); i++) {
      panel(rows.get(i), PANEL_WIDTH * (i % 2), panelHeight * (i / 2) + LINE);
    }
    return svg.append("</svg>\n").toString();
  }

  private void panel(Scenario row, int left, int top) {
    tag("<text x='%d' y='%d' font-weight='bold'>%s</text>", left + 12, top + 4, row.title());
    double most =
        results.contenders().stream()
            .flatMap(contender -> results.of(contender, row).stream())
            .mapToDouble(Spread::most)
            .max()
            .orElseThrow();
    double scale = BAR_WIDTH / most;
    int zero = left + LABEL_WIDTH;
    int y = top;
    for (ComparedStore contender : results.contenders()) {
      y += LINE;
      tag("<text x='%d' y='%d' text-anchor='end'>%s</text>", zero - 6, y + 4, contender.title);
      Spread rate = results.of(contender, row).orElse(new Spread(0, 0, 0));
      tag(
          "<path d='M%d %dh%.1f' stroke='%s' stroke-width='13'/>",
          zero, y, scale * rate.median(), colour(contender));
      tag(
          "<path d='M%.1f %dH%.1f' stroke='black'/>",
          zero + scale * rate.least(), y, zero + scale * rate.most());
      tag(
          "<text x='%.1f' y='%d'>%s</text>",
          zero + scale * rate.most() + 5,
          y + 4,
          rate.most() == 0 ? "none" : Spread.figure(rate.median()));
    }
  }

  private static String colour(ComparedStore contender) {
    return contender.isPeer() ? "#e69f00" : contender == ComparedStore.CEILING ? "#ddd" : "#0072b2";
  }

  @FormatMethod
  private void tag(String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}
