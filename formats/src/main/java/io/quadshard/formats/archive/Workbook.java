package io.quadshard.formats.archive;

import com.google.common.base.Strings;
import io.quadshard.formats.csv.CsvReader;
import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.text.Decimals;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.rpc.BadInput;
import java.io.Closeable;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.math.BigDecimal;
import java.time.LocalDateTime;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellType;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Sheet;
import org.jspecify.annotations.Nullable;

/**
 * An Excel workbook, whose sheets are read as CSV. So their headers, types and bad rows are found
 * in the same way.
 */
public final class Workbook implements Closeable {
  /** All sheets share one table of their texts, which is held in memory. */
  private static final int SHARED_TEXT_BYTES = 512 << 20;

  private static final Pattern NOT_CODES = Pattern.compile("\"[^\"]*+\"|\\[[^]]*+]|\\\\.");

  private static final int MOST_ROWS = 1 << 20;

  private final ReadableWorkbook book;

  public Workbook(Archive archive) throws IOException {
    if (archive.sizeOf("xl/sharedStrings.xml") > SHARED_TEXT_BYTES) {
      throw new IOException(
          "its texts are over the limit of " + SHARED_TEXT_BYTES + " bytes; save the sheet as CSV");
    }
    try {
      book =
          new ReadableWorkbook(
              archive.file().toFile(),
              new ReadingOptions(/* withCellFormat= */ true, /* cellInErrorIfParseError= */ false));
    } catch (IOException | RuntimeException e) {
      throw damaged(e);
    }
  }

  private static IOException damaged(Exception cause) {
    return new IOException("it is a workbook that is damaged; save the sheet as CSV", cause);
  }

  /**
   * A reader of the sheet that {@code --sheet} names, or else of the first that has coordinates.
   */
  public RowReader open(ImportContext context) throws IOException {
    ImportFlags flags = context.flags;
    flags.delimiter = ',';
    flags.allowShortRows = true;
    flags.multilineCells = true;
    flags.noQuotes = false;
    List<Sheet> sheets = book.getSheets().toList();
    String names =
        FieldTyper.some(sheets.stream().map(sheet -> BadInput.quote(sheet.getName())).toList());
    IOException refusal = null;
    for (Sheet sheet : sheets) {
      if (flags.entry == null || flags.entry.equalsIgnoreCase(sheet.getName())) {
        try {
          RowReader reader = new CsvReader(new RewindableReader(new SheetText(sheet)), context);
          context.notes.add(
              "Sheet: "
                  + BadInput.quote(sheet.getName())
                  + (sheets.size() > 1 ? ", of " + names : "")
                  + " (--sheet).");
          return reader;
        } catch (CsvReader.NoHeader e) {
          refusal =
              refusal != null
                  ? refusal
                  : new IOException(
                      "in sheet " + BadInput.quote(sheet.getName()) + ", " + e.getMessage(), e);
        }
      }
    }
    throw refusal != null
        ? refusal
        : new IOException("--sheet names none of its sheets, which are " + names);
  }

  /**
   * A value as the sheet shows it, but with all of a number's digits, and a date as ISO 8601 has
   * it.
   */
  private static String text(@Nullable Cell cell) {
    if (cell == null || cell.getValue() == null) {
      return "";
    }
    if (!(cell.getValue() instanceof BigDecimal number)) {
      return cell.getText();
    }
    String format =
        NOT_CODES
            .matcher(Objects.requireNonNullElse(cell.getDataFormatString(), ""))
            .replaceAll("")
            .toLowerCase(Locale.ROOT);
    if (cell.getType() == CellType.NUMBER && format.matches("[^#?]*[dyh][^#?]*")) {
      LocalDateTime time = cell.asDate();
      return !format.contains("h")
          ? time.toLocalDate().toString()
          : format.matches(".*[dy].*") ? time.toString() : time.toLocalTime().toString();
    }
    String digits = Decimals.format(number.doubleValue());
    // A format such as 00000 keeps the zeros of a postal code.
    return format.matches("0{2,20}") && digits.matches("\\d+")
        ? Strings.padStart(digits, format.length(), '0')
        : digits;
  }

  /** A line for each row, the empty ones too, so that an error's line is the sheet's row. */
  private static final class SheetText extends Reader {
    private final Iterator<org.dhatim.fastexcel.reader.Row> rows;
    private Reader line = Reader.nullReader();
    private int lastRow;

    SheetText(Sheet sheet) throws IOException {
      try {
        rows = sheet.openStream().iterator();
      } catch (IOException | RuntimeException e) {
        throw damaged(e);
      }
    }

    @Override
    public int read(char[] into, int offset, int length) throws IOException {
      int count = line.read(into, offset, length);
      try {
        if (count < 0 && rows.hasNext()) {
          org.dhatim.fastexcel.reader.Row row = rows.next();
          line =
              new StringReader(
                  "\n".repeat(Math.max(0, Math.min(MOST_ROWS, row.getRowNum()) - lastRow - 1))
                      + row.stream()
                          .map(cell -> '"' + text(cell).strip().replace("\"", "\"\"") + '"')
                          .collect(Collectors.joining(",", "", "\n")));
          lastRow = Math.max(lastRow, row.getRowNum());
          return line.read(into, offset, length);
        }
      } catch (RuntimeException e) {
        throw damaged(e);
      }
      return count;
    }

    @Override
    public void close() {}
  }

  @Override
  public void close() throws IOException {
    book.close();
  }
}
