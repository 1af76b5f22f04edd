package io.quadshard.core.table;

import java.util.Arrays;

/**
 * The form in which one table keeps its records' fields. Only {@link #pack} may change it, and the
 * other methods are safe beside that for bytes that were packed earlier.
 */
public interface FieldsPacking {
  /** Keeps fields as they are. */
  FieldsPacking NONE =
      new FieldsPacking() {
        @Override
        public byte[] pack(byte[] fields) {
          return fields;
        }

        @Override
        public int unpackedLength(byte[] page, int from, int to) {
          return to - from;
        }

        @Override
        public byte[] unpack(byte[] page, int from, int to) {
          return Arrays.copyOfRange(page, from, to);
        }

        @Override
        public boolean passes(byte[] page, int from, int to, FieldsPredicate test) {
          return test.passes(page, from, to);
        }
      };

  /** It may return its argument, and does so if that is empty. */
  byte[] pack(byte[] fields);

  int unpackedLength(byte[] page, int from, int to);

  byte[] unpack(byte[] page, int from, int to);

  /** Tests the unpacked fields. */
  boolean passes(byte[] page, int from, int to, FieldsPredicate test);
}
