package io.quadshard.formats.row;

import io.quadshard.proto.codec.BadInput;
import java.nio.charset.Charset;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** The flags that override an import's guesses. They live beside the messages that name them. */
public final class ImportFlags {
  /** What an import can read. */
  public enum Format {
    CSV,
    TSV,
    GEOJSON,
    GEOJSONSEQ,
    GPX
  }

  @Option(
      names = "--input-format",
      paramLabel = "FORMAT",
      description = "csv, tsv, geojson, geojsonseq or gpx (default: by the content).")
  public @Nullable Format format;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = Encoding.class,
      description = "Such as utf-8, utf-16le, windows-1250 or shift_jis.")
  public @Nullable Charset encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      converter = Delimiter.class,
      description = "One character, or comma, semicolon, tab, bar or space.")
  public @Nullable Character delimiter;

  @Option(
      names = "--decimal",
      paramLabel = "MARK",
      converter = DecimalMark.class,
      description = "point or comma.")
  public @Nullable Character decimal;

  @Option(
      names = "--header-line",
      paramLabel = "N",
      description = "The line that names the columns, from 1.")
  public @Nullable Long headerLine;

  @Option(
      names = "--no-header",
      description = "No line names the columns; they are column1, column2 and so on.")
  public boolean noHeader;

  @Option(names = "--no-quotes", description = "A double quote is a character like any other.")
  public boolean noQuotes;

  @Option(
      names = "--allow-short-rows",
      description = "Take the cells that a row lacks at its end as empty.")
  public boolean allowShortRows;

  @Option(
      names = "--keep-apostrophes",
      description = "Keep the apostrophe that guards text such as '=1+1 from a spreadsheet.")
  public boolean keepApostrophes;

  @Option(
      names = "--id",
      paramLabel = "COLUMN",
      description = "The column or property of the ids. A column has a name, and a number from 1.")
  public @Nullable String id;

  @Option(names = "--make-ids", description = "Make up every id, so that each row is kept.")
  public boolean makeIds;

  @Option(names = "--lon", paramLabel = "COLUMN", description = "The column of longitudes, or x.")
  public @Nullable String lon;

  @Option(names = "--lat", paramLabel = "COLUMN", description = "The column of latitudes, or y.")
  public @Nullable String lat;

  @Option(names = "--wkt", paramLabel = "COLUMN", description = "The column of WKT points.")
  public @Nullable String wkt;

  @Option(names = "--swap-axes", description = "Exchange each point's two coordinates.")
  public boolean swapAxes;

  @Option(
      names = "--altitude",
      paramLabel = "FIELD",
      description = "Keep third coordinates in this field.")
  public @Nullable String altitude;

  @Option(
      names = "--type",
      paramLabel = "NAME=TYPE",
      description = "A field's type: text, integer, number or flag. It can be repeated.")
  public Map<String, Kind> types = new LinkedHashMap<>();

  @Option(
      names = "--ignore",
      paramLabel = "NAME",
      description = "Leave out this field. It can be repeated.")
  public Set<String> ignored = new LinkedHashSet<>();

  @Option(
      names = "--null",
      paramLabel = "TEXT",
      description = "Take a field with this text, such as NA, as empty. It can be repeated.")
  public Set<String> nulls = new LinkedHashSet<>();

  /** Says which flags contradict each other, if any do. */
  public Optional<String> conflict() {
    if (id != null && makeIds) {
      return Optional.of("--id and --make-ids do not go together");
    }
    if (wkt != null && (lon != null || lat != null)) {
      return Optional.of("--wkt does not go with --lon or --lat");
    }
    return headerLine != null && (noHeader || headerLine < 1)
        ? Optional.of("--header-line is at least 1, and does not go with --no-header")
        : Optional.empty();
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
