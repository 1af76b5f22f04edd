package io.quadshard.cli.demo;

import static java.util.Objects.requireNonNull;

import io.quadshard.cli.load.CsvPoints;
import io.quadshard.cli.load.CsvRows;
import io.quadshard.core.geometry.Space;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The cities of 15,000 people or more, from GeoNames (geonames.org, CC BY 4.0). */
public final class Cities {
  private static final String FILE = "cities.csv.gz";

  private Cities() {}

  public static CsvPoints open() throws IOException {
    return CsvPoints.check(
        new CsvRows(FILE, () -> requireNonNull(Cities.class.getResourceAsStream(FILE))), Space.GEO);
  }

  public static List<Point> points() throws IOException {
    List<Point> points = new ArrayList<>();
    open().read(city -> points.add(city.getPoint()));
    return points;
  }
}
