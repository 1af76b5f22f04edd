package io.quadshard.cluster.filter;

import io.quadshard.cluster.codec.Content;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * A validated {@link Condition}: a test of a record's content and of its id, as an encoded value.
 */
sealed interface Clause {
  boolean holds(byte[] bytes, int from, int to, byte[] id);

  /** A test of a stored value, given the offset of its tag. */
  interface ValueTest {
    boolean passes(byte[] bytes, int at);
  }

  /**
   * A test of one field, which fails if the record lacks it.
   *
   * @param field empty for the id
   * @param equalTo the canonical values that pass, if the test is an equality or an IN
   */
  @SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
  record OnValue(byte[] field, ValueTest test, Optional<List<byte[]>> equalTo) implements Clause {
    @Override
    public boolean holds(byte[] bytes, int from, int to, byte[] id) {
      if (field.length == 0) {
        return test.passes(id, 0);
      }
      int at = Content.find(bytes, from, to, field);
      return at >= 0 && test.passes(bytes, at);
    }
  }

  /** A test that reads a record as Tile38 would. */
  record Loose(Predicate<LooseFields> test) implements Clause {
    @Override
    public boolean holds(byte[] bytes, int from, int to, byte[] id) {
      return test.test(new LooseFields(bytes, from, to, id));
    }
  }

  /**
   * AND, OR or NOT.
   *
   * @param decisive the answer by which one part decides the whole
   * @param decided what the whole then is
   */
  record Junction(List<Clause> parts, boolean decisive, boolean decided) implements Clause {
    static Junction allOf(List<Clause> parts) {
      return new Junction(parts, false, false);
    }

    static Junction anyOf(List<Clause> parts) {
      return new Junction(parts, true, true);
    }

    static Junction noneOf(List<Clause> parts) {
      return new Junction(parts, true, false);
    }

    @Override
    public boolean holds(byte[] bytes, int from, int to, byte[] id) {
      for (int i = 0; i < parts.size(); i++) {
        if (parts.get(i).holds(bytes, from, to, id) == decisive) {
          return decided;
        }
      }
      return !decided;
    }
  }
}
