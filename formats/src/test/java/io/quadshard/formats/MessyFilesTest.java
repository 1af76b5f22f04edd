package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.v1.Record;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.dhatim.fastexcel.Worksheet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files as people have them, and the right value for each. */
class MessyFilesTest {
  private static Imported json(String text, String... flags) throws IOException {
    return Imported.of(text.replace('\'', '"'), flags);
  }

  private static byte[] zip(String... namesAndTexts) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(0);
      for (int i = 0; i < namesAndTexts.length; i += 2) {
        zip.putNextEntry(new ZipEntry(namesAndTexts[i]));
        zip.write(namesAndTexts[i + 1].getBytes(UTF_8));
      }
    }
    return bytes.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "id,n,geom\na,3,0101000020E61000009A999999999913408FC2F5285C2F4A40",
        "id,n,place\na,3,\\x0000000001401399999999999a404a2f5c28f5c28f",
        "id,n,Location\na,3,\"(52.37, 4.9)\"",
        "id;n;coordinates\na;3;52.37,4.9",
        "id,n,lon_lat\na,3,4.9 52.37",
        "id,n,position\na,3,\"[4.9,52.37]\"",
        "id,n,GPS\na,3,52.37N 4.9E",
        "id,n,latitude_deg,longitude_deg,dme_latitude_deg,dme_longitude_deg\na,3,52.37,4.9,,",
        "[{'id':'a','lat':52.37,'lon':4.9,'n':3}]",
        "{'id':'a','n':3,'Latitude':'52.37','Longitude':'4.9'}\n",
        "{'id':'a','n':3,'position':{'latitude':52.37,'longitude':4.9}}",
        "{'id':'a','n':3,'geometry':{'location':{'lat':52.37,'lng':4.9}}}",
        "{'id':'a','n':3,'where':{'type':'Point','coordinates':[4.9,52.37]}}",
        "{'id':'a','n':3,'coordinates':[4.9,52.37]}",
        "{'features':[{'attributes':{'id':'a','n':3},'geometry':{'x':4.9,'y':52.37}}]}",
        "{'ttl':60,'tags':[1],'data':{'bikes':[{'id':'a','n':3,'lat':52.37,'lon':4.9}]}}",
        "{'data':{'type':'FeatureCollection','features':[{'type':'Feature','id':'a','properties':{'n':3},'geometry':{'type':'Point','coordinates':[4.9,52.37]}}]}}",
        "<?xml version='1.0'?><kml><Placemark id='a'><ExtendedData><Data name='n'><value>3</value></Data></ExtendedData><Point><coordinates> 4.9, 52.37,0\n</coordinates></Point></Placemark></kml>"
      })
  void eachFormGivesTheSameRecord(String text) throws IOException {
    assertThat(json(text).only()).isEqualTo(record("a", 4.9, 52.37, "n", 3));
  }

  @Test
  void anObjectWithTwoPlacesNeedsAChoice() throws IOException {
    String trip = "{'id':'t','from':{'lat':1,'lon':2},'to':{'lat':3,'lon':4}}";
    assertThat(json(trip).bad()).singleElement().asString().contains("from.lon", "to.lon", "--lon");
    assertThat(json(trip, "--lon=to.lon", "--lat=to.lat").only())
        .isEqualTo(record("t", 4, 3, "from", "{\"lat\":1,\"lon\":2}"));
    assertThat(json("{'id':'a','lat':null,'lon':null}").bad())
        .singleElement()
        .asString()
        .contains("is empty");
    assertThatThrownBy(() -> json("// saved on Monday\n" + trip))
        .hasMessageContaining("below a comment");
  }

  @Test
  void strayQuotesDoNotMergeRows() throws IOException {
    String tsv =
        "id\tnote\tlat\tlon\n1\t\"Long field\t1\t1\n2\thedge\t2\t2\n3\tculvert 12\"\t3\t3\n";
    assertThatThrownBy(() -> Imported.of(tsv))
        .hasMessageContainingAll("lines 2 to 4", "--no-quotes");
    assertThat(Imported.of(tsv, "--no-quotes").ids()).containsExactly("1", "2", "3");
    assertThat(Imported.of(tsv, "--multiline-cells").ids()).containsExactly("1");
  }

  @Test
  void onlyAFileThatLooksSwappedIsAdvisedToSwap() throws IOException {
    Imported stray = Imported.of("lat,lon\n91,0\n55.4,14.7\n91,0\n56.7,11.5\n");
    assertThat(stray.bad()).hasSize(2);
    assertThat(stray.bad() + stray.notes()).doesNotContain("swap");
    assertThat(Imported.of("lat,lon\n139.7,35.6\n2.3,48.8\n-122.3,47.6\n").notes())
        .contains("--swap-axes");
  }

  @Test
  void aMissingNumberLeavesItsColumnNumbers() throws IOException {
    Imported read =
        Imported.of("id,lat,lon,speed,country\na,1,1,10.5,FR\nb,1,1,NA,NA\nc,1,1,NaN,DE\n");
    assertThat(read.clean())
        .containsExactly(
            record("a", 1, 1, "speed", 10.5, "country", "FR"),
            record("b", 1, 1, "country", "NA"),
            record("c", 1, 1, "country", "DE"));
    assertThat(read.notes()).contains("2 in \"speed\"");
  }

  @Test
  void aRowOfTotalsIsNoPlace() throws IOException {
    String table = "id,lat,lon\na,1,2\nb,3,4\n";
    for (String totals : List.of("Total,4,6", "Grand total:,,")) {
      assertThat(Imported.of(table + totals).clean()).hasSize(2);
    }
    assertThat(Imported.of(table + "Average,2,3\n").bad())
        .singleElement()
        .asString()
        .contains("--keep-totals");
    assertThat(Imported.of(table + "Total,9,9\nEsso,8,8\n").clean()).hasSize(4);
    assertThat(Imported.of(table + "Total,4,6\n", "--keep-totals").clean()).hasSize(3);
  }

  @Test
  void longitudesTo360AreWrappedUnlessOneIsJustWrong() throws IOException {
    assertThat(
            Imported.of("id,lon,lat\na,10,1\nb,359.9,1\nc,200,1\n", "--guess-longitudes").clean())
        .containsExactly(record("a", 10, 1), record("b", -0.1, 1), record("c", -160, 1));
    for (String rows : List.of("a,10,1\nb,235,1\n", "a,200,1\nb,210,1\nc,-5,1\n")) {
      assertThatThrownBy(() -> Imported.of("id,lon,lat\n" + rows, "--guess-longitudes"))
          .hasMessageContaining("--wrap-longitudes");
      assertThat(Imported.of("id,lon,lat\n" + rows, "--wrap-longitudes").bad()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"%s%s", "%s\n%s\n", "\u001e%s\u001e%s\n", "\u001e%s\n\u001e%s\n"})
  void aCutRecordCostsOnlyItself(String form) throws IOException {
    String good = "{'type':'Feature','id':'good','geometry':{'type':'Point','coordinates':[1,2]}}";
    for (int length = 1; length < good.length(); length++) {
      Imported read =
          json(
              form.formatted(good, "")
                  + form.formatted(good.replace("good", "lost").substring(0, length), good));
      assertThat(read.ids()).as("cut at %d", length).containsExactly("good", "good");
      assertThat(read.bad()).hasSize(1);
    }
  }

  @Test
  void aZipGivesItsOneTableOrTheOneThatIsNamed() throws IOException {
    String stops = "stop_id,stop_lat,stop_lon\na,1,2\n";
    byte[] feed = zip("agency.txt", "x", "stops.txt", stops, "shapes.txt", "id,lat,lon\nb,3,4\n");
    assertThat(Imported.of(feed).only()).isEqualTo(record("a", 2, 1));
    assertThat(Imported.of(feed, "--entry=shapes.txt").ids()).containsExactly("b");
    assertThat(
            Imported.of(zip("README.txt", "x", "__MACOSX/._a.csv", "x", "data/a.csv", stops)).ids())
        .containsExactly("a");
    assertThatThrownBy(() -> Imported.of(zip("a.csv", stops, "b.csv", stops)))
        .hasMessageContainingAll("a.csv", "b.csv", "--entry");
    assertThatThrownBy(
            () ->
                Imported.of(
                    new String(feed, ISO_8859_1).replace("a,1,2", "a,1,3").getBytes(ISO_8859_1)))
        .hasMessageContaining("damaged");
  }

  private static byte[] workbook() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (org.dhatim.fastexcel.Workbook book =
        new org.dhatim.fastexcel.Workbook(bytes, "test", "1.0")) {
      book.newWorksheet("Notes").value(0, 0, "Read the next sheet");
      Worksheet sheet = book.newWorksheet("Depots");
      sheet.value(0, 0, "Our depots");
      List<String> names = List.of("id", "lat", "lon", "opened", "zip", "note");
      IntStream.range(0, names.size()).forEach(i -> sheet.value(2, i, names.get(i)));
      sheet.value(3, 0, 7);
      sheet.value(3, 1, 52.37);
      sheet.value(3, 2, 4.9);
      sheet.value(3, 3, LocalDate.of(2024, 2, 1));
      sheet.style(3, 3).format("dd/mm/yyyy").set();
      sheet.value(3, 4, 2134);
      sheet.style(3, 4).format("00000").set();
      sheet.value(3, 5, "a \"b\", c");
      sheet.value(5, 0, 8);
    }
    return bytes.toByteArray();
  }

  @Test
  void aWorkbookGivesWhatItsSheetShows() throws IOException {
    Imported read = Imported.of(workbook());
    assertThat(read.records())
        .containsExactly(
            record("7", 4.9, 52.37, "opened", "2024-02-01", "zip", "02134", "note", "a \"b\", c"));
    assertThat(read.bad()).singleElement().asString().startsWith("line 6");
    assertThatThrownBy(() -> Imported.of(workbook(), "--entry=Notes"))
        .hasMessageContaining("sheet \"Notes\"");
  }

  @Test
  void aDamagedArchiveIsReadRightlyOrRefused() throws IOException {
    Random random = new Random(1);
    for (byte[] whole : List.of(workbook(), zip("a.csv", "id,lat,lon\n7,52.37,4.9\n"))) {
      for (int i = 0; i < 200; i++) {
        byte[] damaged = whole.clone();
        damaged[random.nextInt(damaged.length)] ^= (byte) (1 << random.nextInt(8));
        try {
          assertThat(Imported.of(damaged).records())
              .allMatch(record -> record.getPoint().getY() == 52.37);
        } catch (IOException refusal) {
          assertThat(refusal.getMessage()).isNotBlank().doesNotContain("Exception");
        }
      }
    }
  }

  @Test
  void kmlsShapesAndTracksAreReadAndItsRejectsCanBeMended() throws IOException {
    Imported read =
        Imported.of(
            zip(
                "doc.kml",
                """
        <kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>Zones</name>
        <Placemark id="yard"><name>007</name><description>A <b>large</b> one</description><Polygon>
        <outerBoundaryIs><LinearRing><coordinates>0,0 9,0 9,9 0,0</coordinates></LinearRing></outerBoundaryIs>
        <innerBoundaryIs><LinearRing><coordinates>5,1 8,1 8,oops 5,1</coordinates></LinearRing></innerBoundaryIs></Polygon></Placemark></Folder>
        <Placemark id="run"><gx:Track><gx:coord>1 2 3</gx:coord><gx:coord>4 5 6</gx:coord></gx:Track></Placemark></Document></kml>
        """));
    assertThat(read.records())
        .singleElement()
        .satisfies(run -> assertThat(run.getShape().getLines(0).getPoints(1).getY()).isEqualTo(5));
    assertThat(read.bad()).singleElement().asString().contains("line 2", "oops");
    Record yard = Imported.of(read.rejects().replace("oops", "4")).only();
    assertThat(yard.getShape().getPolygons(0).getRingsCount()).isEqualTo(2);
    assertThat(yard.getFieldsMap())
        .isEqualTo(
            record("", 0, 0, "name", "007", "description", "A large one", "folder", "Zones")
                .getFieldsMap());
  }
}
