package io.quadshard.formats.csv;

import static java.util.Objects.requireNonNull;

import io.quadshard.formats.row.Fields;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.Places;
import io.quadshard.formats.row.Reading;
import io.quadshard.formats.text.Tape;
import io.quadshard.proto.codec.BadInput;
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
 * Finds a file's header and its delimiter together: the first line that, split in some way, names
 * coordinates which the rows below it have.
 *
 * @param line as it was split
 * @param start its position
 */
record Header(Splitter splitter, Splitter.Line line, long start, Keys keys, boolean confirmed) {
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern SEP = Pattern.compile("(?is)\"?sep=(.)\"?[,;\\s]*+");
  private static final int LINES_SEARCHED = 200;
  private static final int CHARS_SEARCHED = 128 << 10;
  private static final int ROWS_SAMPLED = 20;

  /** Leaves the tape at the header. */
  static Header find(Tape tape, Reading reading) throws IOException {
    String delimiters = delimiters(tape, reading.flags);
    Long wanted = reading.flags.headerLine;
    while (tape.at(tape.start()) != Tape.END
        && (wanted == null ? isBlank(tape, tape.start(), delimiters) : tape.line() < wanted)) {
      tape.release(tape.nextLine(tape.start()));
    }
    if (tape.at(tape.start()) == Tape.END) {
      throw new IOException(wanted == null ? "it is empty" : "it has no line " + wanted);
    }
    Header found = null;
    long start = tape.start();
    for (int left = wanted != null || reading.flags.noHeader ? 1 : LINES_SEARCHED;
        left > 0
            && start - tape.start() < CHARS_SEARCHED
            && tape.at(start) != Tape.END
            && (found == null || !found.confirmed);
        start = tape.nextLine(start)) {
      if (!isBlank(tape, start, delimiters)) {
        Header here = at(tape, start, delimiters, reading);
        if (here != null && found == null) {
          found = here;
          // If no header comes soon, this is one whose first rows are bad, and not a title.
          left = Math.min(left, ROWS_SAMPLED);
        } else if (here != null
            && here.confirmed
            && (!here.keys.isWkt() || requireNonNull(found).keys.isWkt())) {
          found = here;
        }
        left--;
      } else if (wanted != null) {
        break;
      }
    }
    if (found == null) {
      throw notFound(tape, delimiters, reading.flags);
    }
    tape.release(found.start);
    if (wanted == null && !reading.flags.noHeader && found.keys.fits(found.line, trial(reading))) {
      throw new IOException(
          "line "
              + tape.line()
              + " has a point, so it may be a row or the header; say which with --no-header or --header-line");
    }
    if (found.keys.doubt() != null) {
      throw new IOException(found.keys.doubt());
    }
    return found;
  }

  private static boolean isInReach(Tape tape, long position) throws IOException {
    return position - tape.start() < Splitter.QUOTED_CHARS && tape.at(position) != Tape.END;
  }

  /** Those to try. A first line such as "sep=;" is taken off the tape. */
  private static String delimiters(Tape tape, ImportFlags flags) throws IOException {
    while (tape.at(tape.start()) != Tape.END
        && flags.headerLine == null
        && isBlank(tape, tape.start(), "")) {
      tape.release(tape.nextLine(tape.start()));
    }
    long end = tape.nextLine(tape.start());
    Matcher sep = SEP.matcher(tape.text(tape.start(), end));
    boolean said = sep.matches() && !"\"\r\n".contains(sep.group(1));
    if (said) {
      tape.release(end);
    }
    if (flags.delimiter != null) {
      return flags.delimiter.toString();
    }
    return flags.format == ImportFlags.Format.TSV ? "\t" : said ? sep.group(1) : DELIMITERS;
  }

  private static boolean isBlank(Tape tape, long start, String delimiters) throws IOException {
    for (long position = start; !Tape.endsLine(tape.at(position)); position++) {
      if (!Cells.isPadding(tape.at(position)) && delimiters.indexOf(tape.at(position)) < 0) {
        return false;
      }
    }
    return true;
  }

  /** The best reading of one line as the header. */
  private static @Nullable Header at(Tape tape, long start, String delimiters, Reading reading)
      throws IOException {
    List<Header> found = new ArrayList<>();
    for (int i = 0; i < delimiters.length(); i++) {
      char delimiter = delimiters.charAt(i);
      Splitter splitter = new Splitter(tape, delimiter, !reading.flags.noQuotes, "\n");
      Splitter.Line line = splitter.split(start, Fields.COLUMNS);
      if (line.fault() == null) {
        // A last line with no end may have a quoted break, which is then kept as it is.
        String end = tape.text(Math.max(start, line.end() - 2), line.end());
        String lineEnd = end.equals("\r\n") ? end : end.endsWith("\r") ? "\r" : "\n";
        read(new Splitter(tape, delimiter, splitter.quotes(), lineEnd), start, reading)
            .ifPresent(found::add);
      }
    }
    found.sort(
        Comparator.comparing(Header::confirmed)
            .thenComparing(header -> header.line.cells().size())
            .reversed());
    if (found.size() > 1 && found.get(1).confirmed && !found.get(1).keys.isWkt()) {
      throw new IOException(
          "it reads as well split at each "
              + name(found.get(0).splitter.delimiter())
              + " as at each "
              + name(found.get(1).splitter.delimiter())
              + "; choose with --delimiter");
    }
    return found.isEmpty() ? null : found.get(0);
  }

  private static Optional<Header> read(Splitter splitter, long start, Reading reading)
      throws IOException {
    Splitter.Line line = splitter.split(start, Fields.COLUMNS);
    boolean named = !reading.flags.noHeader;
    List<Heading> headings =
        Heading.parse(named ? line.cells() : Collections.nCopies(line.cells().size(), ""));
    List<Splitter.Line> rows = sample(splitter, named ? line.end() : start, headings.size());
    List<Keys> ways = Keys.of(headings, rows, reading);
    boolean title =
        named
            && reading.flags.headerLine == null
            && line.cells().stream().filter(cell -> !cell.isEmpty()).count() == 1
            && !rows.isEmpty()
            && rows.get(0).width() > line.width()
            && new ColumnNames(headings).geometries().isEmpty();
    if (ways.isEmpty() || title) {
      return Optional.empty();
    }
    Places trial = trial(reading);
    for (Keys keys : ways) {
      for (Splitter.Line row : rows) {
        if (row.width() <= headings.size() && keys.fits(row, trial)) {
          return Optional.of(new Header(splitter, line, start, keys, true));
        }
        // A line that has a header below it is a title, such as "Stops, lat, lon".
        if (named && !keys.isWkt() && !row.cells().equals(line.cells()) && isHeader(row, reading)) {
          break;
        }
      }
    }
    return Optional.of(new Header(splitter, line, start, ways.get(0), false));
  }

  /** What trials show of the decimal mark must not count, as most are wrong. */
  static Places trial(Reading reading) {
    return new Reading(reading.flags, reading.space).places;
  }

  static boolean isHeader(Splitter.Line row, Reading reading) {
    return !new ColumnNames(Heading.parse(row.cells())).axes(reading.space).isEmpty();
  }

  private static List<Splitter.Line> sample(Splitter splitter, long from, int width)
      throws IOException {
    List<Splitter.Line> rows = new ArrayList<>();
    for (long start = from; rows.size() < ROWS_SAMPLED && isInReach(splitter.tape(), start); ) {
      Splitter.Line row = splitter.split(start, width);
      if (!row.isBlank()) {
        rows.add(row);
      }
      start = row.end();
    }
    return rows;
  }

  private static IOException notFound(Tape tape, String delimiters, ImportFlags flags)
      throws IOException {
    // The likeliest header is the first line that has several cells.
    List<String> cells = List.of();
    long number = tape.line();
    long start = tape.start();
    for (int n = 0; n < ROWS_SAMPLED && isInReach(tape, start); n++, start = tape.nextLine(start)) {
      for (int i = 0; i < delimiters.length(); i++) {
        Splitter.Line line =
            new Splitter(tape, delimiters.charAt(i), !flags.noQuotes, "\n")
                .split(start, Fields.COLUMNS);
        if (line.width() > cells.size() && (n == 0 || cells.size() < 2)) {
          cells = line.cells().subList(0, line.width());
          number = tape.line() + n;
        }
      }
    }
    boolean chosen = flags.lon != null || flags.lat != null || flags.wkt != null;
    return new IOException(
        (chosen
                ? "no line has the columns that --lon, --lat or --wkt name"
                : "no line names columns of coordinates, such as lon and lat")
            + "; line "
            + number
            + " has "
            + Keys.list(Heading.parse(cells))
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
