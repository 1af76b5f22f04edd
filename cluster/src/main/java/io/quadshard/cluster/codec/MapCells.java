package io.quadshard.cluster.codec;

import io.quadshard.core.geometry.Cell;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Tile;
import java.util.Locale;

/** The boxes that geohashes and map tiles stand for. */
public final class MapCells {
  private static final String GEOHASH_DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz";

  private MapCells() {}

  /** Each digit is five bits, which halve the box by longitude and by latitude in turn. */
  public static Cell geohash(String field, String hash) {
    String digits = hash.toLowerCase(Locale.ROOT);
    if (digits.isEmpty()
        || digits.length() > Limits.GEOHASH_CHARS
        || !digits.chars().allMatch(digit -> GEOHASH_DIGITS.indexOf(digit) >= 0)) {
      throw BadInput.of(
          field,
          BadInput.quote(hash),
          "a geohash is 1 to " + Limits.GEOHASH_CHARS + " of " + GEOHASH_DIGITS);
    }
    double[] low = {-180, -90};
    double[] high = {180, 90};
    for (int bit = 0; bit < 5 * digits.length(); bit++) {
      boolean upper = (GEOHASH_DIGITS.indexOf(digits.charAt(bit / 5)) & (16 >> (bit % 5))) != 0;
      double[] moved = upper ? low : high;
      moved[bit % 2] = (low[bit % 2] + high[bit % 2]) / 2;
    }
    return new Cell(low[0], low[1], high[0], high[1]);
  }

  public static Cell tile(String field, Tile tile) {
    if (tile.getZoom() < 0 || tile.getZoom() > Limits.TILE_ZOOM) {
      throw BadInput.of(
          field + ".zoom",
          Integer.toUnsignedString(tile.getZoom()),
          "it must be from 0 to " + Limits.TILE_ZOOM);
    }
    int across = 1 << tile.getZoom();
    double x = index(field + ".x", tile.getX(), across);
    double y = index(field + ".y", tile.getY(), across);
    return new Cell(
        360 * x / across - 180,
        latitude((y + 1) / across),
        360 * (x + 1) / across - 180,
        latitude(y / across));
  }

  private static int index(String field, int index, int across) {
    if (index < 0 || index >= across) {
      throw BadInput.of(
          field,
          Integer.toUnsignedString(index),
          "at this zoom it must be from 0 to " + (across - 1));
    }
    return index;
  }

  /** Mercator's latitude at a share of the way down the map. */
  private static double latitude(double down) {
    return Math.toDegrees(StrictMath.atan(StrictMath.sinh(Math.PI * (1 - 2 * down))));
  }
}
