package io.quadshard.resp.redis;

import io.quadshard.v1.Point;

/**
 * The order of a search that asks for none. Redis reads a cell about the size of the area round the
 * centre and then its eight neighbours, each by hash. That is not documented, but programs and
 * tests have come to expect it.
 */
final class CellOrder {
  private static final double HALF_EQUATOR_METRES = 20_037_726.37;

  /** The turn of each cell, by rows from the south-west. */
  private static final int[] TURNS = {8, 2, 7, 4, 0, 3, 6, 1, 5};

  private final Member center;

  /** The bits of a column or a row that lie within one such cell. */
  private final int shift;

  CellOrder(Point at, GeoArea area) {
    this.center = Member.at("", at.getX(), at.getY());
    int halvings =
        area.reach() == 0
            ? Member.BITS
            : (int) Math.ceil(Math.log(HALF_EQUATOR_METRES / area.reach()) / Math.log(2)) - 1;
    halvings -= Math.abs(at.getY()) > 80 ? 2 : Math.abs(at.getY()) > 66 ? 1 : 0;
    int first = Member.BITS - Math.max(1, Math.min(Member.BITS, halvings));
    this.shift = first < Member.BITS - 1 && !neighboursCover(at, area, first) ? first + 1 : first;
  }

  private boolean neighboursCover(Point at, GeoArea area, int bits) {
    double along = Math.toDegrees(area.halfHeight() / Distances.EARTH_METRES);
    double across =
        Math.toDegrees(
            area.halfWidth()
                / Distances.EARTH_METRES
                / Math.cos(Math.toRadians(Math.abs(at.getY()) + along)));
    return spans(center.column() >> bits, bits, at.getX(), across, 180)
        && spans(center.row() >> bits, bits, at.getY(), along, Member.LATITUDE_LIMIT);
  }

  /**
   * On one axis, whether a cell's two neighbours reach so far from a value. They wrap round at the
   * grid's ends.
   */
  private static boolean spans(int cell, int bits, double value, double reach, double limit) {
    int cells = 1 << (Member.BITS - bits);
    double size = 2 * limit / cells;
    return -limit + size * (Math.floorMod(cell + 1, cells) + 1) >= value + reach
        && -limit + size * Math.floorMod(cell - 1, cells) <= value - reach;
  }

  long rank(Member member) {
    return (long)
                TURNS[3 * side(member.row(), center.row()) + side(member.column(), center.column())]
            << 56
        | member.hash();
  }

  /** 0 for the cell before the centre's, 1 for the same, and 2 for the one after. */
  private int side(int own, int centers) {
    int gap = Math.floorMod((own >> shift) - (centers >> shift), 1 << (Member.BITS - shift));
    return gap == 0 ? 1 : gap == 1 ? 2 : 0;
  }
}
