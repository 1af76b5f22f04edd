package io.quadshard.formats.row;

import io.quadshard.v1.Shape;
import java.nio.charset.Charset;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The flags that override an import's guesses. Each field stands for an option of {@code quadshard
 * import}, and messages name it by that option.
 */
public final class ImportFlags {
  /** What an import can read. */
  public enum Format {
    CSV,
    TSV,
    GEOJSON,
    GEOJSONSEQ,
    JSON,
    GPX,
    KML
  }

  public @Nullable Format format;

  public @Nullable Charset encoding;

  public @Nullable Character delimiter;

  public @Nullable Character decimal;

  public @Nullable Long headerLine;

  public boolean noHeader;

  public boolean noQuotes;

  public boolean allowShortRows;

  public boolean multilineCells;

  public boolean keepTotals;

  /** The file of a zip archive, or the sheet of a workbook. */
  public @Nullable String entry;

  public boolean wrapLongitudes;

  /**
   * Longitudes to 360 are taken with no flag, unless the file leaves a doubt. That ends the import,
   * so it is off while bad rows are skipped.
   */
  public boolean guessesLongitudes;

  public boolean keepApostrophes;

  public @Nullable String id;

  public boolean makeIds;

  public @Nullable String lon;

  public @Nullable String lat;

  public @Nullable String wkt;

  public boolean swapAxes;
  public Shape.Antimeridian antimeridian = Shape.Antimeridian.ANTIMERIDIAN_UNSPECIFIED;

  public @Nullable String altitude;

  public Map<String, ValueType> types = new LinkedHashMap<>();

  public Set<String> ignored = new LinkedHashSet<>();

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
}
