package io.quadshard.core.region;

import io.quadshard.core.geometry.Cell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * The union (OR) or the intersection (AND) of regions. The two differ only in the answer by which
 * one part decides the whole.
 *
 * @param decisive true for OR, false for AND
 */
record Junction(boolean decisive, List<Region> parts) implements Region {

  static Region of(boolean decisive, List<Region> regions) {
    List<Region> parts = new ArrayList<>();
    for (Region region : regions) {
      if (region == Constant.of(decisive)) {
        return region;
      }
      if (!(region instanceof Constant)) {
        parts.add(region);
      }
    }
    return switch (parts.size()) {
      case 0 -> Constant.of(!decisive);
      case 1 -> parts.get(0);
      default -> new Junction(decisive, parts);
    };
  }

  @Override
  public boolean contains(double x, double y) {
    for (Region part : parts) {
      if (part.contains(x, y) == decisive) {
        return decisive;
      }
    }
    return !decisive;
  }

  @Override
  public Region narrow(Cell cell) {
    List<Region> narrowed = new ArrayList<>(parts.size());
    for (Region part : parts) {
      narrowed.add(part.narrow(cell));
    }
    return of(decisive, narrowed);
  }

  @Override
  public List<Cell> cover() {
    Stream<List<Cell>> covers = parts.stream().map(Region::cover);
    return decisive
        ? covers.flatMap(List::stream).toList()
        : covers.min(Comparator.comparingDouble(Junction::extent)).orElseThrow();
  }

  private static double extent(List<Cell> cells) {
    return cells.stream()
        .mapToDouble(cell -> (cell.east() - cell.west()) + (cell.north() - cell.south()))
        .sum();
  }

  @Override
  public int complexity() {
    return parts.stream().mapToInt(Region::complexity).sum();
  }
}
