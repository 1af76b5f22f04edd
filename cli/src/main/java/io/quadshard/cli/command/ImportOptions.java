package io.quadshard.cli.command;

import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.row.ImportFlags.Format;
import io.quadshard.formats.row.ValueType;
import io.quadshard.rpc.BadInput;
import java.nio.charset.Charset;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The options that override an import's guesses. */
final class ImportOptions {
  @Option(
      names = "--input-format",
      paramLabel = "FORMAT",
      description = "csv, tsv, geojson, geojsonseq, json, gpx or kml (default: by the content).")
  @Nullable Format format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = Encoding.class,
      description = "Such as utf-8, utf-16le, windows-1250 or shift_jis.")
  @Nullable Charset encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      converter = Delimiter.class,
      description = "One character, or comma, semicolon, tab, bar or space.")
  @Nullable Character delimiter;

  @Option(
      names = "--decimal",
      paramLabel = "MARK",
      converter = DecimalMark.class,
      description = "point or comma.")
  @Nullable Character decimal;

  @Option(
      names = "--header-line",
      paramLabel = "N",
      description = "The line that names the columns, from 1.")
  @Nullable Long headerLine;

  @Option(
      names = "--no-header",
      description = "No line names the columns; they are column1, column2 and so on.")
  boolean noHeader;

  @Option(names = "--no-quotes", description = "A double quote is a character like any other.")
  boolean noQuotes;

  @Option(
      names = "--multiline-cells",
      description = "A quoted cell may span lines that look like rows.")
  boolean multilineCells;

  @Option(names = "--keep-totals", description = "Store a row that looks like a row of totals.")
  boolean keepTotals;

  @Option(
      names = {"--entry", "--sheet"},
      paramLabel = "NAME",
      description = "The file of a zip archive, or the sheet of a workbook.")
  @Nullable String entry;

  @Option(names = "--wrap-longitudes", description = "Take 360 from each longitude over 180.")
  boolean wrapLongitudes;

  @Option(
      names = "--allow-short-rows",
      description = "Take the cells that a row lacks at its end as empty.")
  boolean allowShortRows;

  @Option(
      names = "--keep-apostrophes",
      description = "Keep the apostrophe that guards text such as '=1+1 from a spreadsheet.")
  boolean keepApostrophes;

  @Option(
      names = "--id",
      paramLabel = "COLUMN",
      description = "The column or property of the ids. A column has a name, and a number from 1.")
  @Nullable String id;

  @Option(names = "--make-ids", description = "Make up every id, so that each row is kept.")
  boolean makeIds;

  @Option(names = "--lon", paramLabel = "COLUMN", description = "The column of longitudes, or x.")
  @Nullable String lon;

  @Option(names = "--lat", paramLabel = "COLUMN", description = "The column of latitudes, or y.")
  @Nullable String lat;

  @Option(
      names = "--wkt",
      paramLabel = "COLUMN",
      description = "The column of WKT, hex WKB, or both coordinates.")
  @Nullable String wkt;

  @Option(names = "--swap-axes", description = "Exchange each point's two coordinates.")
  boolean swapAxes;

  @Option(names = "--antimeridian", paramLabel = "WAY", description = ShapeOption.Jump.HELP)
  ShapeOption.@Nullable Jump jump;

  @Option(
      names = "--altitude",
      paramLabel = "FIELD",
      description = "Keep third coordinates in this field.")
  @Nullable String altitude;

  @Option(
      names = "--type",
      paramLabel = "NAME=TYPE",
      description = "A field's type: text, integer, number or flag. It can be repeated.")
  Map<String, ValueType> types = new LinkedHashMap<>();

  @Option(
      names = "--ignore",
      paramLabel = "NAME",
      description = "Leave out this field. It can be repeated.")
  Set<String> ignored = new LinkedHashSet<>();

  @Option(
      names = "--null",
      paramLabel = "TEXT",
      description = "Take a field with this text, such as NA, as empty. It can be repeated.")
  Set<String> nulls = new LinkedHashSet<>();

  ImportFlags flags() {
    ImportFlags flags = new ImportFlags();
    flags.format = format;
    flags.encoding = encoding;
    flags.delimiter = delimiter;
    flags.decimal = decimal;
    flags.headerLine = headerLine;
    flags.noHeader = noHeader;
    flags.noQuotes = noQuotes;
    flags.multilineCells = multilineCells;
    flags.keepTotals = keepTotals;
    flags.entry = entry;
    flags.wrapLongitudes = wrapLongitudes;
    flags.allowShortRows = allowShortRows;
    flags.keepApostrophes = keepApostrophes;
    flags.id = id;
    flags.makeIds = makeIds;
    flags.lon = lon;
    flags.lat = lat;
    flags.wkt = wkt;
    flags.swapAxes = swapAxes;
    flags.antimeridian = jump == null ? flags.antimeridian : jump.meaning;
    flags.altitude = altitude;
    flags.types = types;
    flags.ignored = ignored;
    flags.nulls = nulls;
    return flags;
  }

  static final class Encoding implements CommandLine.ITypeConverter<Charset> {
    @Override
    public Charset convert(String name) {
      try {
        return Charset.forName(name);
      } catch (IllegalArgumentException e) {
        throw new TypeConversionException(BadInput.quote(name) + " is not a known encoding");
      }
    }
  }

  static final class Delimiter implements CommandLine.ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      return switch (text.toLowerCase(Locale.ROOT)) {
        case "comma" -> ',';
        case "semicolon" -> ';';
        case "tab", "\\t" -> '\t';
        case "bar", "pipe" -> '|';
        case "space" -> ' ';
        default -> {
          if (text.length() != 1 || "\"\r\n".contains(text)) {
            throw new TypeConversionException(
                BadInput.quote(text) + " is not one character other than a quote or a line break");
          }
          yield text.charAt(0);
        }
      };
    }
  }

  static final class DecimalMark implements CommandLine.ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      return switch (text.toLowerCase(Locale.ROOT)) {
        case "point", "." -> '.';
        case "comma", "," -> ',';
        default ->
            throw new TypeConversionException(BadInput.quote(text) + " is not point or comma");
      };
    }
  }
}
