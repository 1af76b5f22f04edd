package io.quadshard.core.map;

import io.quadshard.core.table.IdHash;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The division of a collection's id table. An id's family follows from a hash and the number of
 * families, which is fixed when the collection is created. Each family is one slice or several.
 */
public final class Slices {
  private final List<Slice> all;
  private final int lastId;
  private final List<List<Slice>> byFamily = new ArrayList<>();

  /** New slices get greater ids than {@code lastId}. */
  public Slices(List<Slice> slices, int lastId) {
    this.all =
        slices.stream()
            .sorted(Comparator.comparingInt(Slice::family).thenComparingLong(Slice::from))
            .toList();
    this.lastId = all.stream().mapToInt(Slice::id).reduce(lastId, Math::max);
    for (Slice slice : all) {
      if (slice.from() == 0) {
        byFamily.add(new ArrayList<>());
      }
      byFamily.get(slice.family() - 1).add(slice);
    }
  }

  /** One whole family in each of these groups. */
  public static Slices oneIn(List<Integer> groups) {
    return new Slices(
        IntStream.rangeClosed(1, groups.size())
            .mapToObj(family -> new Slice(family, family, 0, Slice.END, groups.get(family - 1)))
            .toList(),
        0);
  }

  /** An id's family, from 1. */
  public static int familyOf(byte[] id, int families) {
    return families == 1 ? 1 : 1 + Math.floorMod(IdHash.of(id, 0), families);
  }

  /** By family, and then by range. */
  public List<Slice> all() {
    return all;
  }

  public int lastId() {
    return lastId;
  }

  public int families() {
    return byFamily.size();
  }

  public List<Slice> ofFamily(int family) {
    return byFamily.get(family - 1);
  }

  public Optional<Slice> withId(int id) {
    return all.stream().filter(slice -> slice.id() == id).findFirst();
  }

  public Slice owner(byte[] id, long seed) {
    List<Slice> family = ofFamily(familyOf(id, families()));
    if (family.size() == 1) {
      return family.get(0);
    }
    long hash = Slice.hash(id, seed);
    return family.stream().filter(slice -> slice.holds(hash)).findFirst().orElseThrow();
  }

  /** The slices that now have an earlier one's ids, which may be that one itself. */
  public List<Slice> within(Slice earlier) {
    return ofFamily(earlier.family()).stream().filter(earlier::covers).toList();
  }

  public Slices replacing(int id, List<Slice> successors) {
    return new Slices(
        Stream.concat(all.stream().filter(slice -> slice.id() != id), successors.stream()).toList(),
        lastId);
  }

  /** The part of all ids that a slice has. */
  public double share(Slice slice) {
    return (double) (slice.to() - slice.from()) / (double) Slice.END / families();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Slices slices && all.equals(slices.all) && lastId == slices.lastId;
  }

  @Override
  public int hashCode() {
    return all.hashCode();
  }

  @Override
  public String toString() {
    return all.toString();
  }
}
