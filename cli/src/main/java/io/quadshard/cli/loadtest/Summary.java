package io.quadshard.cli.loadtest;

import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Table;
import io.quadshard.cli.print.Text;
import io.quadshard.client.QuadshardException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/** A load test's figures, for a person or a script. */
public final class Summary {
  private static final List<String> PERCENTILES = List.of("50", "90", "99", "99.9");

  private final LoadGenerator.Result result;
  private final Map<String, CallStats> statsByKind;

  public Summary(LoadGenerator.Result result, Optional<CallStats> events) {
    this.result = result;
    this.statsByKind = new LinkedHashMap<>(result.statsByKind());
    events.ifPresent(callStats -> statsByKind.put("event", callStats));
  }

  public Optional<QuadshardException> firstError() {
    return statsByKind.values().stream()
        .flatMap(callStats -> callStats.firstError().stream())
        .findFirst();
  }

  public void print(Printer printer) throws IOException {
    StringWriter text = new StringWriter();
    Table table =
        new Table(
            new PrintWriter(text),
            "KIND",
            "DONE",
            "PER SECOND",
            "ERRORS",
            "P50 MS",
            "P90 MS",
            "P99 MS",
            "P99.9 MS",
            "MAX MS");
    Map<String, Object> values = new LinkedHashMap<>();
    values.put("seconds", rounded(result.seconds()));
    values.put("unsent", result.unsent());
    statsByKind.forEach(
        (kind, callStats) -> {
          Map<String, Number> figures = figures(callStats);
          values.put(kind, figures);
          table.add(Stream.concat(Stream.of(kind), figures.values().stream()).toArray());
        });
    table.finish();
    List<String> lines = new ArrayList<>(text.toString().lines().toList());
    if (result.unsent() > 0) {
      lines.add(
          Text.count(result.unsent(), "call")
              + " fell due and found no free thread before the end");
    }
    printer.outcome(lines, values);
  }

  private Map<String, Number> figures(CallStats callStats) {
    Histogram nanos = callStats.nanos();
    Map<String, Number> figures = new LinkedHashMap<>();
    figures.put("done", nanos.getTotalCount());
    figures.put("per_second", rounded(nanos.getTotalCount() / result.seconds()));
    figures.put("errors", callStats.errors());
    for (String rank : PERCENTILES) {
      figures.put(
          "p" + rank.replace(".", "") + "_ms",
          rounded(nanos.getValueAtPercentile(Double.parseDouble(rank)) / 1e6));
    }
    figures.put("max_ms", rounded(nanos.getMaxValue() / 1e6));
    return figures;
  }

  private static double rounded(double value) {
    return Math.round(100 * value) / 100.0;
  }
}
