package io.quadshard.core.table;

/** A test of a record's fields where they lie, with no copy. */
public interface FieldsPredicate {
  boolean passes(byte[] bytes, int from, int to);
}
