package io.quadshard.cli.demo;

import static java.util.Objects.requireNonNull;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.formats.spool.Readers;
import io.quadshard.formats.spool.Spool;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/** The cities of 15,000 people or more, from GeoNames (geonames.org, CC BY 4.0). */
public final class Cities {
  private Cities() {}

  public static List<Record> records() throws IOException {
    ImportContext context = new ImportContext(new ImportFlags(), Space.GEO);
    try (InputStream in = requireNonNull(Cities.class.getResourceAsStream("cities.csv.gz"));
        Spool spool = new Spool(context)) {
      spool.fill(
          Readers.open(in, context),
          (row, why) -> {
            throw new IOException("the cities are damaged at " + row.place() + ": " + why);
          });
      spool.settle();
      List<Record> cities = new ArrayList<>();
      spool.replay(cities::add);
      return cities;
    }
  }

  public static List<Point> points() throws IOException {
    return records().stream().map(Record::getPoint).toList();
  }
}
