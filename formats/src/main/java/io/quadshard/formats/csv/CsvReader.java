package io.quadshard.formats.csv;

import static java.util.stream.Collectors.joining;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.FieldType;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.Notes;
import io.quadshard.formats.row.PointParser;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.Decoder;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A reader of the rows of a CSV or TSV file. */
public final class CsvReader implements RowReader {
  private static final Map<String, String> HEMISPHERES =
      Map.of(
          "n", "N", "north", "N", "s", "S", "south", "S", "e", "E", "east", "E", "w", "W", "west",
          "W");

  private final RewindableReader input;
  private final ImportContext context;
  private final Header header;
  private final KeyColumns keys;
  private final TotalsRows totals;
  private final int lonSide;
  private final int latSide;

  /** For each column: how errors name it, and its field if it is one. */
  private final List<String> labels = new ArrayList<>();

  private final List<@Nullable String> fields = new ArrayList<>();

  /** The failure for text that is empty, or names no coordinates. */
  public static final class NoHeader extends IOException {
    private static final long serialVersionUID = 1;

    NoHeader(String why) {
      super(why);
    }
  }

  /** Finds the header. */
  public CsvReader(RewindableReader input, ImportContext context) throws IOException {
    this.input = input;
    this.context = context;
    this.header = Header.find(input, context);
    this.keys = header.keys();
    this.totals = new TotalsRows(keys);
    ColumnNames names = new ColumnNames(keys.headings());
    boolean degrees = context.space == Space.GEO && !keys.isOneColumn();
    this.lonSide = degrees ? names.side(false) : -1;
    this.latSide = degrees ? names.side(true) : -1;
    noteGuesses();
    declareFields();
    if (header.splitter().delimiter() == ';') {
      context.decimals.sawSemicolons();
    }
  }

  private void noteGuesses() {
    ImportFlags flags = context.flags;
    Notes notes = context.notes;
    if (flags.delimiter == null) {
      notes.add(
          "Format: CSV, split at each "
              + Header.name(header.splitter().delimiter())
              + " (--delimiter).");
    }
    if (input.line() > 1 && flags.headerLine == null && !flags.noHeader) {
      notes.add(
          "Header: line " + input.line() + "; what is above it was passed over (--header-line).");
    }
    if (flags.wkt == null && (flags.lon == null || flags.lat == null)) {
      notes.add(
          keys.isOneColumn()
              ? "Points: " + quoted(keys.x()) + " (--wkt)."
              : "Points: " + quoted(keys.x()) + " and " + quoted(keys.y()) + " (--lon, --lat).");
    }
    for (int side : List.of(lonSide, latSide)) {
      if (side >= 0) {
        notes.add("Hemispheres: " + quoted(side) + ".");
      }
    }
    if (flags.id == null && keys.id() >= 0) {
      notes.add("Ids: " + quoted(keys.id()) + " (--id, --make-ids).");
    } else if (flags.id == null && !flags.makeIds) {
      List<String> likely =
          new ColumnNames(keys.headings()).likelyIds().stream().map(this::quoted).toList();
      notes.add(
          "Ids: no column is named id"
              + (likely.isEmpty() ? "" : "; perhaps " + FieldTyper.some(likely) + " holds them")
              + " (--id).");
    }
  }

  private String quoted(int column) {
    return BadInput.quote(keys.headings().get(column).name());
  }

  private void declareFields() throws IOException {
    Set<String> taken = new HashSet<>();
    List<String> renamed = new ArrayList<>();
    for (int i = 0; i < keys.headings().size(); i++) {
      Heading heading = keys.headings().get(i);
      labels.add(KeyColumns.label(keys.headings(), i));
      if (!Decoder.isWhole(heading.name())) {
        throw new IOException(
            "the header has bytes that its encoding does not allow; name the right one with --encoding");
      }
      if (heading.note() || i == keys.x() || i == keys.y() || i == keys.id()) {
        fields.add(null);
        context.fields.excuse(heading.name());
        continue;
      }
      String name = heading.name();
      while (!taken.add(name)) {
        name += "_" + (i + 1);
      }
      if (!name.equals(heading.name())) {
        renamed.add(BadInput.quote(name));
      }
      fields.add(name);
      context.fields.declare(name, heading.kind());
    }
    if (!renamed.isEmpty()) {
      context.notes.add("Columns whose name came twice are now " + FieldTyper.some(renamed) + ".");
    }
    context.fields.checkFlags();
  }

  @Override
  public void read(Sink sink) throws IOException {
    if (!context.flags.noHeader) {
      input.release(header.line().end());
    }
    while (input.at(input.start()) != RewindableReader.END) {
      CsvTokenizer.Line line = header.splitter().split(input.start(), fields.size());
      if (!context.flags.noHeader && line.cells().equals(header.line().cells())) {
        context.notes.tally("Repeats of the header passed over: %,d.");
      } else if (!context.flags.keepTotals && totals.isLabelled(line) && totals.hasNoPlace(line)) {
        context.notes.tally("Rows of totals passed over: %,d (--keep-totals).");
      } else if (!line.isBlank()) {
        checkForOtherRows(line);
        sink.offer(
            new CsvRow(line, !context.flags.keepTotals && totals.isLabelled(line) && isLast(line)));
        totals.add(line);
      }
      input.release(line.end());
    }
  }

  private boolean isLast(CsvTokenizer.Line line) throws IOException {
    return input.at(line.end()) == RewindableReader.END
        || header.splitter().split(line.end(), fields.size()).isBlank();
  }

  /** Looks for a second table, and for rows that a pair of stray quotes has swallowed. */
  private void checkForOtherRows(CsvTokenizer.Line line) throws IOException {
    if (!keys.isOneColumn()
        && line.cell(keys.x()).chars().noneMatch(Character::isDigit)
        && line.cell(keys.y()).chars().noneMatch(Character::isDigit)
        && !context.flags.noHeader
        && Header.isHeader(line, context)) {
      throw new IOException(
          "line "
              + input.line()
              + " is another header; put each table in a file of its own, or start at it with --header-line");
    }
    if (!context.flags.multilineCells && input.nextLine(input.start()) < line.end()) {
      checkSpannedLines(line.end());
    }
  }

  /**
   * If the lines where a quoted cell starts and ends are both whole rows, the file can be read in
   * two ways.
   */
  private void checkSpannedLines(long end) throws IOException {
    CsvTokenizer plain = new CsvTokenizer(input, header.splitter().delimiter(), false, "\n");
    PointParser trial = Header.trial(context);
    List<Boolean> areRows = new ArrayList<>();
    for (long start = input.start(); start < end; start = input.nextLine(start)) {
      CsvTokenizer.Line inner = plain.split(start, fields.size());
      areRows.add(inner.cells().size() == fields.size() && keys.fits(inner, trial));
    }
    if (areRows.get(0) && areRows.get(areRows.size() - 1)) {
      throw new IOException(
          "lines "
              + input.line()
              + " to "
              + (input.line() + areRows.size() - 1)
              + " look like rows, but a pair of quotes makes them one; read quotes as text with --no-quotes, or confirm with --multiline-cells");
    }
    if (areRows.lastIndexOf(true) > 0) {
      context.notes.tally(
          "Quoted cells that span lines which look like rows: %,d (--no-quotes reads those as rows).");
    }
  }

  @Override
  public RejectsForm rejectsForm() {
    List<String> names =
        context.flags.noHeader
            ? keys.headings().stream().map(Heading::name).toList()
            : header.line().cells();
    return new RejectsForm("csv", rejectLine("rejected" + Heading.NOTE, names), "");
  }

  /** The reason comes first, where rows of any length have it in one column. */
  private String rejectLine(String why, List<String> cells) {
    char delimiter = header.splitter().delimiter();
    return Stream.concat(Stream.of(why), cells.stream())
        .map(
            cell ->
                FieldType.of(cell.replace(',', '.')) != FieldType.TEXT
                    ? cell
                    : CellEscaping.guard(CellEscaping.unguard(cell)))
        .map(cell -> CellEscaping.quote(cell, delimiter))
        .collect(joining(String.valueOf(delimiter), "", "\n"));
  }

  private final class CsvRow implements Row {
    private final CsvTokenizer.Line line;

    private final boolean mayBeTotals;

    CsvRow(CsvTokenizer.Line line, boolean mayBeTotals) {
      this.line = line;
      this.mayBeTotals = mayBeTotals;
    }

    @Override
    public String place() {
      return "line " + input.line();
    }

    @Override
    public Record.Builder parse() throws BadRow {
      if (mayBeTotals) {
        throw new BadRow("it looks like a row of totals; --keep-totals stores it");
      }
      checkShape();
      Record.Builder record = Record.newBuilder();
      if (keys.isOneColumn()) {
        GeometryCells.read(
            labels.get(keys.x()),
            keys.headings().get(keys.x()).name(),
            line.cell(keys.x()),
            record,
            context);
      } else {
        record.setPoint(context.points.parse(given(keys.x(), lonSide), given(keys.y(), latSide)));
      }
      if (keys.id() >= 0) {
        record.setId(text(keys.id()));
        if (record.getId().isEmpty()) {
          throw new BadRow(labels.get(keys.id()), "", "a row needs an id, or else --make-ids");
        }
      }
      for (int i = 0; i < Math.min(fields.size(), line.cells().size()); i++) {
        String field = fields.get(i);
        if (field != null && !line.cell(i).isEmpty()) {
          addField(record, field, i);
        }
      }
      return record;
    }

    private void checkShape() throws BadRow {
      if (line.fault() != null) {
        throw new BadRow(line.fault());
      }
      int width = line.width();
      if (width > fields.size()) {
        throw new BadRow(
            "column " + width,
            line.cell(width - 1),
            "the header has only "
                + fields.size()
                + " columns, so a cell that holds a "
                + Header.name(header.splitter().delimiter())
                + " may lack its quotes");
      }
      int cells = line.cells().size();
      if (cells < header.line().width() && !context.flags.allowShortRows) {
        throw new BadRow(
            labels.get(cells)
                + " is missing after "
                + BadInput.quote(line.cell(cells - 1))
                + "; the row may be cut short (--allow-short-rows takes what it lacks as empty)");
      }
    }

    /**
     * A coordinate's cell, with the hemisphere letter from column {@code side} unless that is -1.
     */
    private PointParser.Given given(int column, int side) {
      String text = CellEscaping.unguard(line.cell(column));
      String letter =
          side < 0 ? "" : HEMISPHERES.getOrDefault(line.cell(side).toLowerCase(Locale.ROOT), "");
      // A file may say the same twice, as in -33.87 and S.
      boolean said = text.contains(letter) || (text.startsWith("-") && "SW".contains(letter));
      return new PointParser.Given(labels.get(column), said ? text : text + " " + letter);
    }

    private String text(int column) throws BadRow {
      String cell = line.cell(column);
      if (!Decoder.isWhole(cell)) {
        throw new BadRow(
            labels.get(column),
            cell,
            "it has bytes that the file's encoding does not allow (--encoding)");
      }
      String text = context.flags.keepApostrophes ? cell : CellEscaping.unguard(cell);
      if (text.length() < cell.length()) {
        context.notes.tally(
            "Cells whose guard against spreadsheets was taken off: %,d (--keep-apostrophes).");
      }
      return text;
    }

    private void addField(Record.Builder record, String field, int column) throws BadRow {
      String text = text(column);
      if (text.length() < line.cell(column).length()) {
        if (text.isEmpty()) {
          return;
        }
        context.fields.sawText(field);
      } else if (keys.headings().get(column).kind() == ValueType.TEXT
          && CellEscaping.isOnlyApostrophes(text)) {
        text = text.substring(1);
      }
      context.fields.addCell(record, field, labels.get(column), text);
    }

    @Override
    public String asReject(String why) {
      return rejectLine(why, line.cells());
    }
  }
}
