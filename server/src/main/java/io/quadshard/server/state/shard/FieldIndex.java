package io.quadshard.server.state.shard;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cluster.codec.Content;
import io.quadshard.cluster.filter.FieldValues;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.core.table.FieldsPredicate;
import io.quadshard.core.table.HashChains;
import io.quadshard.core.table.IdHash;
import io.quadshard.core.table.RecordTable;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;

/**
 * An index of a shard's records by the value of one field. It gives candidates, which a filter then
 * tests.
 */
final class FieldIndex {
  /** The records that may pass a filter. */
  record Candidates(HashChains chains, List<Long> hashes, int count) {
    void forEach(IntPredicate sink) {
      chains.forEach(hashes, sink);
    }
  }

  private static final int WHOLE = Integer.MAX_VALUE;

  private final byte[] field;
  private final long seed;
  private final HashChains chains;

  /** It has the records in the slots below this. It is used only once that is {@link #WHOLE}. */
  private int filled;

  /** Unless the table is empty, it must then be filled. */
  FieldIndex(String field, long seed, RecordTable table) {
    this(field.getBytes(UTF_8), seed, new HashChains(table), table.size() == 0 ? WHOLE : 0);
  }

  private FieldIndex(byte[] field, long seed, HashChains chains, int filled) {
    this.filled = filled;
    this.field = field;
    this.seed = seed;
    this.chains = chains;
  }

  FieldIndex snapshot() {
    return new FieldIndex(field, seed, chains.snapshot(), filled);
  }

  boolean isWhole() {
    return filled == WHOLE;
  }

  /** Takes in up to so many more slots. */
  void fill(RecordTable table, int slots) {
    for (int left = slots; left > 0 && filled < table.slotLimit(); left--) {
      int slot = filled++;
      if (table.isInUse(slot)) {
        add(table, slot);
      }
    }
    filled = filled < table.slotLimit() ? filled : WHOLE;
  }

  void add(RecordTable table, int slot) {
    if (slot >= filled) {
      return;
    }
    table.fieldsPass(
        slot,
        new FieldsPredicate() {
          @Override
          public boolean passes(byte[] bytes, int from, int to) {
            int at = Content.find(bytes, from, to, field);
            if (at >= 0) {
              chains.add(slot, IdHash.of(FieldValues.canonical(bytes, at), seed));
            }
            return true;
          }

          @Override
          public boolean reads(byte[] name) {
            return Arrays.equals(name, field);
          }
        });
  }

  void remove(int slot) {
    chains.remove(slot);
  }

  /** Empty unless the filter needs this field to equal one of some values. */
  Optional<Candidates> candidates(Filter filter) {
    return filter
        .requiredValues(field)
        .filter(values -> isWhole())
        .map(
            values -> {
              List<Long> hashes = values.stream().map(value -> IdHash.of(value, seed)).toList();
              return new Candidates(chains, hashes, chains.count(hashes));
            });
  }
}
