package io.quadshard.formats.csv;

import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A CSV tokenizer, which cuts rows into cells. A library would stop at a stray quote, or let it
 * swallow the rest of the file; here it costs one line.
 *
 * @param lineEnd how the file's lines end; in a quoted cell that stands for a plain line break
 */
record CsvTokenizer(RewindableReader input, char delimiter, boolean quotes, String lineEnd) {
  /** How far a closing quote is looked for. */
  static final int QUOTED_CHARS = 8 << 20;

  /**
   * One row.
   *
   * @param end where the next row starts
   * @param fault why the cells cannot be trusted
   */
  record Line(List<String> cells, long end, @Nullable String fault) {
    boolean isBlank() {
      return fault == null && width() == 0;
    }

    /** The cells up to the last that is not empty. */
    int width() {
      int width = cells.size();
      while (width > 0 && cells.get(width - 1).isEmpty()) {
        width--;
      }
      return width;
    }

    String cell(int index) {
      return index < cells.size() ? cells.get(index) : "";
    }
  }

  /**
   * Reads the row that starts at a position.
   *
   * @param width a row that spans lines and has more cells is taken for the work of a stray quote
   */
  Line split(long start, int width) throws IOException {
    List<String> cells = new ArrayList<>();
    int spanning = -1;
    long position = start;
    while (true) {
      long from = skipPadding(position);
      String cell = null;
      if (quotes && input.at(from) == '"') {
        long close = closingQuote(from + 1, start + QUOTED_CHARS);
        if (close < 0) {
          return strayQuote(start, cells.size());
        }
        String inner = input.text(from + 1, close);
        boolean spans = inner.indexOf('\n') >= 0 || inner.indexOf('\r') >= 0;
        position = skipPadding(close + 1);
        if (endsCell(input.at(position))) {
          cell = (spans ? inner.replace(lineEnd, "\n") : inner).replace("\"\"", "\"");
          spanning = spans && spanning < 0 ? cells.size() : spanning;
        } else if (spans) {
          return strayQuote(start, cells.size());
        }
      }
      // Quotes that do not make up the whole cell, as in "Big" Joe, are part of its text.
      if (cell == null) {
        position = from;
        while (!endsCell(input.at(position))) {
          position++;
        }
        cell = input.text(from, withoutPadding(from, position));
      }
      if (spanning >= 0 && cells.size() >= width && !cell.isEmpty()) {
        return strayQuote(start, spanning);
      }
      cells.add(cell);
      if (input.at(position) != delimiter) {
        return new Line(cells, input.nextLine(position), null);
      }
      if (cells.size() == FieldTyper.COLUMNS) {
        return new Line(
            cells,
            input.nextLine(position),
            "it is over the limit of " + FieldTyper.COLUMNS + " cells");
      }
      position++;
    }
  }

  private Line strayQuote(long start, int column) throws IOException {
    Line plain =
        new CsvTokenizer(input, delimiter, false, lineEnd).split(start, FieldTyper.COLUMNS);
    return new Line(
        plain.cells,
        plain.end,
        "column "
            + (column + 1)
            + " is "
            + BadInput.quote(plain.cell(column))
            + "; its quote is never closed (--no-quotes reads quotes as text)");
  }

  /** Returns -1 if there is none before the limit. */
  private long closingQuote(long from, long limit) throws IOException {
    for (long position = from;
        position < limit && input.at(position) != RewindableReader.END;
        position++) {
      if (input.at(position) == '"' && input.at(++position) != '"') {
        return position - 1;
      }
    }
    return -1;
  }

  private boolean endsCell(int c) {
    return c == delimiter || RewindableReader.endsLine(c);
  }

  private long skipPadding(long from) throws IOException {
    long position = from;
    while (!endsCell(input.at(position)) && CellEscaping.isPadding(input.at(position))) {
      position++;
    }
    return position;
  }

  private long withoutPadding(long from, long to) throws IOException {
    long end = to;
    while (end > from && CellEscaping.isPadding(input.at(end - 1))) {
      end--;
    }
    return end;
  }
}
