package io.quadshard.cli.print;

import io.quadshard.rpc.BadInput;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/**
 * A text table with aligned columns. The first rows set the widths, so any number of rows takes
 * bounded memory.
 */
public final class Table {
  private static final int MEASURED_ROWS = 1000;

  /** One long cell should not push every other row's columns off the screen. */
  private static final int MAX_PADDED_WIDTH = 60;

  private final PrintWriter out;
  private final int[] widths;
  private final List<List<String>> held = new ArrayList<>();
  private long rows;

  public Table(PrintWriter out, String... header) {
    this.out = out;
    this.widths = new int[header.length];
    add((Object[]) header);
  }

  public void add(Object... values) {
    List<String> cells = Stream.of(values).map(value -> BadInput.escape(Text.of(value))).toList();
    if (++rows > MEASURED_ROWS) {
      finish();
      print(cells);
      return;
    }
    Arrays.setAll(
        widths, i -> Math.max(widths[i], Math.min(MAX_PADDED_WIDTH, width(cells.get(i)))));
    held.add(cells);
  }

  /** Prints what is held, and returns the number of rows below the header. */
  public long finish() {
    held.forEach(this::print);
    held.clear();
    return rows - 1;
  }

  private void print(List<String> cells) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < cells.size(); i++) {
      line.append(cells.get(i))
          .append(" ".repeat(2 + Math.max(0, widths[i] - width(cells.get(i)))));
    }
    out.println(line.toString().stripTrailing());
  }

  private static int width(String cell) {
    return cell.codePointCount(0, cell.length());
  }
}
