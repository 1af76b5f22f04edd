package io.quadshard.core.index.kd;

import java.util.function.IntUnaryOperator;

/** The k coordinates of a forest's records. A record is a small number that is not negative. */
public interface KeyAccessor {
  int dimensions();

  double coordinate(int record, int axis);

  /**
   * Breaks the tie between records on one spot: gives the sign of another's order against this one.
   * The result must keep working after this record is gone.
   */
  default IntUnaryOperator orderAgainst(int record) {
    return other -> Integer.compare(other, record);
  }
}
