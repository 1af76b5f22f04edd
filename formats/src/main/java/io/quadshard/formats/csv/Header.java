package io.quadshard.formats.csv;

import static java.util.Objects.requireNonNull;

import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A CSV file's header and its delimiter, which are detected together: the first line that, split in
 * some way, names coordinates which the rows below it have.
 *
 * @param line as it was split
 * @param start its position
 */
record Header(
    CsvTokenizer splitter, CsvTokenizer.Line line, long start, KeyColumns keys, boolean confirmed) {
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern SEP = Pattern.compile("(?is)\"?sep=(.)\"?[,;\\s]*+");
  private static final int LINES_SEARCHED = 200;
  private static final int CHARS_SEARCHED = 128 << 10;
  private static final int ROWS_SAMPLED = 20;

  /** Finds the header, and leaves the input at its start. */
  static Header find(RewindableReader input, ImportContext context) throws IOException {
    String delimiters = delimiters(input, context.flags);
    Long wanted = context.flags.headerLine;
    while (input.at(input.start()) != RewindableReader.END
        && (wanted == null ? isBlank(input, input.start(), delimiters) : input.line() < wanted)) {
      input.release(input.nextLine(input.start()));
    }
    if (input.at(input.start()) == RewindableReader.END) {
      throw new CsvReader.NoHeader(wanted == null ? "it is empty" : "it has no line " + wanted);
    }
    Header found = null;
    long start = input.start();
    for (int left = wanted != null || context.flags.noHeader ? 1 : LINES_SEARCHED;
        left > 0
            && start - input.start() < CHARS_SEARCHED
            && input.at(start) != RewindableReader.END
            && (found == null || !found.confirmed);
        start = input.nextLine(start)) {
      if (!isBlank(input, start, delimiters)) {
        Header here = at(input, start, delimiters, context);
        if (here != null && found == null) {
          found = here;
          // If no header comes soon, this is one whose first rows are bad, and not a title.
          left = Math.min(left, ROWS_SAMPLED);
        } else if (here != null
            && here.confirmed
            && (!here.keys.isOneColumn() || requireNonNull(found).keys.isOneColumn())) {
          found = here;
        }
        left--;
      } else if (wanted != null) {
        break;
      }
    }
    if (found == null) {
      throw notFound(input, delimiters, context.flags);
    }
    input.release(found.start);
    if (wanted == null && !context.flags.noHeader && found.keys.fits(found.line, trial(context))) {
      throw new IOException(
          "line "
              + input.line()
              + " has a point, so it may be a row or the header; say which with --no-header or --header-line");
    }
    if (found.keys.doubt() != null) {
      throw new IOException(found.keys.doubt());
    }
    return found;
  }

  private static boolean isInReach(RewindableReader input, long position) throws IOException {
    return position - input.start() < CsvTokenizer.QUOTED_CHARS
        && input.at(position) != RewindableReader.END;
  }

  /** The delimiters to try. A first line such as "sep=;" is consumed. */
  private static String delimiters(RewindableReader input, ImportFlags flags) throws IOException {
    while (input.at(input.start()) != RewindableReader.END
        && flags.headerLine == null
        && isBlank(input, input.start(), "")) {
      input.release(input.nextLine(input.start()));
    }
    long end = input.nextLine(input.start());
    Matcher sep = SEP.matcher(input.text(input.start(), end));
    boolean said = sep.matches() && !"\"\r\n".contains(sep.group(1));
    if (said) {
      input.release(end);
    }
    if (flags.delimiter != null) {
      return flags.delimiter.toString();
    }
    return flags.format == ImportFlags.Format.TSV ? "\t" : said ? sep.group(1) : DELIMITERS;
  }

  private static boolean isBlank(RewindableReader input, long start, String delimiters)
      throws IOException {
    for (long position = start; !RewindableReader.endsLine(input.at(position)); position++) {
      if (!CellEscaping.isPadding(input.at(position))
          && delimiters.indexOf(input.at(position)) < 0) {
        return false;
      }
    }
    return true;
  }

  /** The best way to split one line as the header; null if there is none. */
  private static @Nullable Header at(
      RewindableReader input, long start, String delimiters, ImportContext context)
      throws IOException {
    List<Header> found = new ArrayList<>();
    for (int i = 0; i < delimiters.length(); i++) {
      char delimiter = delimiters.charAt(i);
      CsvTokenizer splitter = new CsvTokenizer(input, delimiter, !context.flags.noQuotes, "\n");
      CsvTokenizer.Line line = splitter.split(start, FieldTyper.COLUMNS);
      if (line.fault() == null) {
        // A last line with no end may have a quoted break, which is then kept as it is.
        String end = input.text(Math.max(start, line.end() - 2), line.end());
        String lineEnd = end.equals("\r\n") ? end : end.endsWith("\r") ? "\r" : "\n";
        read(new CsvTokenizer(input, delimiter, splitter.quotes(), lineEnd), start, context)
            .ifPresent(found::add);
      }
    }
    found.sort(
        Comparator.comparing(Header::confirmed)
            .thenComparing(header -> header.line.cells().size())
            .reversed());
    if (found.size() > 1 && found.get(1).confirmed && !found.get(1).keys.isOneColumn()) {
      throw new IOException(
          "it reads as well split at each "
              + name(found.get(0).splitter.delimiter())
              + " as at each "
              + name(found.get(1).splitter.delimiter())
              + "; choose with --delimiter");
    }
    return found.isEmpty() ? null : found.get(0);
  }

  private static Optional<Header> read(CsvTokenizer splitter, long start, ImportContext context)
      throws IOException {
    CsvTokenizer.Line line = splitter.split(start, FieldTyper.COLUMNS);
    boolean named = !context.flags.noHeader;
    List<Heading> headings =
        Heading.parse(named ? line.cells() : Collections.nCopies(line.cells().size(), ""));
    List<CsvTokenizer.Line> rows = sample(splitter, named ? line.end() : start, headings.size());
    List<KeyColumns> ways = KeyColumns.of(headings, rows, context);
    boolean title =
        named
            && context.flags.headerLine == null
            && line.cells().stream().filter(cell -> !cell.isEmpty()).count() == 1
            && !rows.isEmpty()
            && rows.get(0).width() > line.width()
            && new ColumnNames(headings).geometries().isEmpty();
    if (ways.isEmpty() || title) {
      return Optional.empty();
    }
    PointParser trial = trial(context);
    for (KeyColumns keys : ways) {
      for (CsvTokenizer.Line row : rows) {
        if (row.width() <= headings.size() && keys.fits(row, trial)) {
          return Optional.of(new Header(splitter, line, start, keys, true));
        }
        // A line that has a header below it is a title, such as "Stops, lat, lon".
        if (named
            && !keys.isOneColumn()
            && !row.cells().equals(line.cells())
            && isHeader(row, context)) {
          break;
        }
      }
    }
    return Optional.of(new Header(splitter, line, start, ways.get(0), false));
  }

  /**
   * A parser with a context of its own. Most trial splits are wrong, so the import must not learn
   * its decimal mark from them.
   */
  static PointParser trial(ImportContext context) {
    return new ImportContext(context.flags, context.space).points;
  }

  static boolean isHeader(CsvTokenizer.Line row, ImportContext context) {
    return !new ColumnNames(Heading.parse(row.cells())).axes(context.space).isEmpty();
  }

  private static List<CsvTokenizer.Line> sample(CsvTokenizer splitter, long from, int width)
      throws IOException {
    List<CsvTokenizer.Line> rows = new ArrayList<>();
    for (long start = from; rows.size() < ROWS_SAMPLED && isInReach(splitter.input(), start); ) {
      CsvTokenizer.Line row = splitter.split(start, width);
      if (!row.isBlank()) {
        rows.add(row);
      }
      start = row.end();
    }
    return rows;
  }

  private static IOException notFound(RewindableReader input, String delimiters, ImportFlags flags)
      throws IOException {
    // The likeliest header is the first line that has several cells.
    List<String> cells = List.of();
    long number = input.line();
    long start = input.start();
    for (int n = 0;
        n < ROWS_SAMPLED && isInReach(input, start);
        n++, start = input.nextLine(start)) {
      for (int i = 0; i < delimiters.length(); i++) {
        CsvTokenizer.Line line =
            new CsvTokenizer(input, delimiters.charAt(i), !flags.noQuotes, "\n")
                .split(start, FieldTyper.COLUMNS);
        if (line.width() > cells.size() && (n == 0 || cells.size() < 2)) {
          cells = line.cells().subList(0, line.width());
          number = input.line() + n;
        }
      }
    }
    boolean chosen = flags.lon != null || flags.lat != null || flags.wkt != null;
    return new CsvReader.NoHeader(
        (chosen
                ? "no line has the columns that --lon, --lat or --wkt name"
                : "no line names columns of coordinates, such as lon and lat")
            + "; line "
            + number
            + " has "
            + KeyColumns.list(Heading.parse(cells))
            + ". Choose them with --lon and --lat, or --wkt; see also --header-line, --no-header, --delimiter and --encoding");
  }

  static String name(char delimiter) {
    return switch (delimiter) {
      case ',' -> "comma";
      case ';' -> "semicolon";
      case '\t' -> "tab";
      case '|' -> "bar";
      default -> BadInput.quote(String.valueOf(delimiter));
    };
  }
}
