package io.quadshard.core.table;

/** A test of a record's fields where they lie, with no copy. */
public interface FieldsPredicate {
  boolean passes(byte[] bytes, int from, int to);

  /** Whether the outcome may depend on the field of this name. If not, it may be left out. */
  default boolean reads(byte[] name) {
    return true;
  }
}
