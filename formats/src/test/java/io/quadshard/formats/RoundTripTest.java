package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.csv.CsvWriter;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.v1.Record;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Export and then import, on records made to trip both. */
class RoundTripTest {
  private static final List<String> PIECES =
      List.of(
          "",
          "'",
          "''",
          "\"",
          ",",
          ";",
          "|",
          "\t",
          "\n",
          "\r",
          "\r\n",
          " ",
          "\u00a0",
          "\ufeff",
          "\ufffd",
          "\0",
          "\u001a",
          "=",
          "+",
          "-",
          "@",
          "=\"7\"",
          "0",
          "007",
          "1",
          "5",
          ".",
          "234",
          "1,5",
          "1e5",
          "true",
          "NaN",
          "é",
          "😀",
          "\\",
          "id",
          "lon",
          "lat",
          "x",
          "y",
          "LAT",
          "wkt",
          "N/S",
          "S",
          "12E3",
          ",234",
          " 234",
          "distance",
          "column4",
          "::text",
          "::note",
          "sep=",
          "POINT (1 2)");
  private static final double[] NUMBERS = {
    0, -0.0, 1, -2, 1.234, 0.1, 1e-7, 1e15, 1e300, Double.MIN_VALUE, 0x1p53
  };
  private static final long[] INTEGERS = {0, -1, 7, 1234, Long.MIN_VALUE, Long.MAX_VALUE};

  private static String text(Random random) {
    return random
        .ints(1 + random.nextInt(3), 0, PIECES.size())
        .mapToObj(PIECES::get)
        .collect(joining());
  }

  private static String name(Random random) {
    return Stream.generate(() -> text(random))
        .filter(text -> !text.isEmpty())
        .findFirst()
        .orElseThrow();
  }

  private static Object value(Random random, int type) {
    return switch (type) {
      case 0 -> NUMBERS[random.nextInt(NUMBERS.length)];
      case 1 -> INTEGERS[random.nextInt(INTEGERS.length)];
      case 2 -> random.nextBoolean();
      default -> text(random);
    };
  }

  private static List<Record> records(Random random, Space space, boolean mixed) {
    Map<String, Integer> types = new HashMap<>();
    for (int i = random.nextInt(6); i > 0; i--) {
      types.put(name(random), random.nextInt(6));
    }
    List<Record> records = new ArrayList<>();
    for (int i = random.nextInt(5); i > 0; i--) {
      Object[] fields =
          types.entrySet().stream()
              .filter(any -> random.nextInt(4) > 0)
              .flatMap(
                  field ->
                      Stream.of(
                          field.getKey(),
                          value(random, mixed ? random.nextInt(4) : field.getValue())))
              .toArray();
      double x =
          space == Space.PLANE
              ? NUMBERS[random.nextInt(NUMBERS.length)]
              : random.nextBoolean() ? -180 : random.nextDouble(-180, 180);
      records.add(
          record(
              name(random),
              x,
              random.nextInt(-90, 91) / (random.nextBoolean() ? 1.0 : 7e5),
              fields));
    }
    return records;
  }

  private static List<String> write(FeatureWriter writer, List<Record> records, boolean distances)
      throws IOException {
    try (writer) {
      for (Record record : records) {
        if (distances) {
          writer.neighbor(record, 1.5);
        } else {
          writer.record(record);
        }
      }
      return writer.finish();
    }
  }

  private static List<Record> read(StringWriter file, Space space) throws IOException {
    return Imported.of(new ByteArrayInputStream(file.toString().getBytes(UTF_8)), space).clean();
  }

  @Test
  void geoJsonKeepsEverything() throws IOException {
    for (int seed = 0; seed < 400; seed++) {
      Space space = seed % 2 == 0 ? Space.GEO : Space.PLANE;
      List<Record> records = records(new Random(seed), space, true);
      StringWriter file = new StringWriter();
      write(new GeoJsonWriter(file, seed % 3 == 0 && !records.isEmpty()), records, seed % 5 == 0);
      assertThat(read(file, space)).as("seed %d: %s", seed, file).isEqualTo(records);
    }
  }

  @Test
  void csvKeepsEverythingOrSaysThatItDoesNot() throws IOException {
    int mixed = 0;
    for (int seed = 0; seed < Integer.getInteger("seeds", 1_500); seed++) {
      Space space = seed % 2 == 0 ? Space.GEO : Space.PLANE;
      List<Record> records = records(new Random(seed), space, seed % 7 == 0);
      StringWriter file = new StringWriter();
      List<String> losses = write(new CsvWriter(file, space), records, seed % 5 == 0);
      List<Record> back = read(file, space);
      if (losses.isEmpty()) {
        assertThat(back).as("seed %d: %s", seed, file).isEqualTo(records);
      } else {
        mixed++;
        assertThat(seed % 7).isZero();
        assertThat(back)
            .extracting(Record::getId)
            .isEqualTo(records.stream().map(Record::getId).toList());
      }
    }
    assertThat(mixed).isPositive();
  }

  @Test
  void csvIsPlainWherePlainWillDoAndGuardsFormulas() throws IOException {
    StringWriter file = new StringWriter();
    write(
        new CsvWriter(file, Space.GEO),
        List.of(record("=A1", -1, 0.0001, "@n", -2, "name", " +1;=2", "zip", "75001")),
        false);
    assertThat(file)
        .hasToString("id,lon,lat,'@n,name,zip::text\n'=A1,-1.0,0.0001,-2,\"' +1;=2\",75001\n");
  }
}
