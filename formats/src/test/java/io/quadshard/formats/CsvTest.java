package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Space;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** In the tables here, a '/' ends a line. */
class CsvTest {
  private static Imported read(String rows, String flags) throws IOException {
    return Imported.of(
        rows.replace('/', '\n'), flags == null ? new String[0] : flags.split(" ", -1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
          LATITUDE,Id,Longitude/-33.5,a,151.25                 ¦
          y,x,id/-33.5,151.25,a                                ¦
          id,Lng,LAT/a,+151.25,−33.5                           ¦
          id,long,lat,,/a,151.25,-33.5,,,,                     ¦
          stop_id,stop_lat,stop_lon/a,-33.5,151.25             ¦
          id,Latitude (deg),Longitude (deg)/a,-33.5,151.25     ¦
          id,decimalLatitude,decimalLongitude/a,-33.5,151.25   ¦
          id,WKT/a,POINT (151.25 -33.5)                        ¦
          where,id/"SRID=4326;point z(151.25 -33.5 12)",a      ¦
          id,lat,lon/a,33.5S,151.25 E                          ¦
          id,lat,lon/a,S 33.5,e151.25                          ¦
          id,lat,lon/a,33°30'00"S,151°15′0″E                   ¦
          id,lat,lon/a,"33° 30' 0.0"" S",151 15 00 E           ¦
          id;lat;lon/a;-33°30,0';151:15:00                     ¦
          id,lat,lon/a,-33d30m00s,151-15-00E                   ¦
          id,Latitude (°N),Longitude (°E)/a,-33.5,151.25       ¦
          id,GPSLatitude,GPSLongitude/a,-33.5,151.25           ¦
          id,lat,NS,lon,EW/a,33.5,South,151.25,E               ¦ --ignore NS --ignore EW
          Depots,/place,id/POINT (151.25 -33.5),a              ¦
          Stops,lat,lon/id,lat,lon/a,-33.5,151.25              ¦
          id,lon,lat/a,-33.5,151.25                            ¦ --swap-axes
          a,151.25,-33.5                                       ¦ --no-header --id 1 --lon 2 --lat 3
          code:n:e/a:-33.5:151.25                              ¦ --delimiter : --id code --lat N --lon e
          id,lon,lat/x,1,2/id,lat,lon/a,-33.5,151.25           ¦ --header-line 3
          id,lon,lat,note/a,151.25,-33.5                       ¦ --allow-short-rows
          id,lon,lat,note,n/a,151.25,-33.5,"open,NA            ¦ --no-quotes --ignore note --null NA
          """)
  void eachWayToGiveAPointGivesTheSameOne(String rows, String flags) throws IOException {
    assertThat(read(rows, flags).only()).isEqualTo(record("a", 151.25, -33.5));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
          b,1,95,n           ¦ column 3 ("lat") is "95"; a latitude must be from -90 to 90
          b,48N,2E,n         ¦ column 2 ("lon") is "48N"; its letter is that of the other axis; the axes look swapped
          b,452000,5411000,n ¦ the numbers look projected
          b,359,10,n         ¦ --wrap-longitudes
          b,NaN,2,n          ¦ column 2 ("lon") is "NaN"
          b,1e999,2,n        ¦ must be finite
          b,1,,n             ¦ column 3 ("lat") is empty
          b,1,-48S,n         ¦ column 3 ("lat") is "-48S"
          b,1,48°75',n       ¦ column 3 ("lat") is "48°75'"
          b,1,12-05-21,n     ¦ column 3 ("lat") is "12-05-21"
          b,0x1p2,1d5,n      ¦ column 2 ("lon") is "0x1p2"
          ,1,2,n             ¦ column 1 ("id") is empty
          b,1,2              ¦ column 4 ("name") is missing
          b,1,5,2,5,n        ¦ the header has only 4 columns
          b,1,2,"open        ¦ its quote is never closed
          """)
  void aBadRowIsNamedAndCostsNoOther(String row, String words) throws IOException {
    Imported imported = read("id,lon,lat,name/a,1,2,n/" + row + "/c,1,2,n/d,1,2,\"x, y\"/", null);
    assertThat(imported.bad()).singleElement().asString().startsWith("line 3: ").contains(words);
    assertThat(imported.ids()).containsExactly("a", "c", "d");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      textBlock =
          """
          id,lat,latitude,lon/a,1,1,2                    ¦ could each hold the latitude; choose with --lon and --lat ¦ --lat lat
          from_lat,from_lon,to_lat,to_lon/1,2,3,4        ¦ could each hold the longitude ¦ --lon to_lon --lat to_lat
          id,ID,lon,lat/a,b,1,2                          ¦ could each hold the id; choose with --id ¦ --id ID
          id,a,b/x,POINT(1 2),POINT(3 4)                 ¦ choose with --wkt ¦ --wkt b
          id;lon;lat;weight/a;1;2;1,234                  ¦ --decimal comma or --decimal point ¦ --decimal comma
          1,Paris,2,48/2,Rome,12,41                            ¦ no line names columns ¦ --lon 3 --lat 4 --header-line 1
          Title//name,north,east/a,1,2                   ¦ line 3 has "name" ¦ --lon east --lat north
          name,north,east/a,1,2                          ¦ line 1 has "name", "north", "east" ¦ --lon east --lat north
          """)
  void anAmbiguityNamesTheFlagThatSettlesIt(String rows, String words, String flags)
      throws IOException {
    assertThatThrownBy(() -> read(rows, null))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(words);
    assertThat(read(rows, flags).clean()).hasSize(1);
  }

  @Test
  void aRowIsNeverTakenForTheHeaderNorAHeaderForARow() throws IOException {
    Imported late = read("id,name,place/a,Depot,/b,Paris,POINT (2 48)", null);
    assertThat(late.ids()).containsExactly("b");
    assertThat(late.bad()).singleElement().asString().startsWith("line 2");
    assertThat(read("id,lat,lon,area/" + "a,,,/".repeat(25) + "b,1,2,POINT (2 1)", null).bad())
        .hasSize(25);
    assertThatThrownBy(() -> read("1,Paris,2,48/2,Rome,12,41", "--lon 3 --lat 4"))
        .hasMessageContaining("--no-header");
    assertThatThrownBy(() -> read("id,lat,lon/a,1,2/id,lon,lat/b,2,1", null))
        .hasMessageContaining("line 3 is another header");
    assertThat(read("id,lat,lon,owner/a,1,2,\"/b,3,4,x/y\"", null).notes())
        .contains("look like rows: 1 (--no-quotes");
  }

  @Test
  void aFlagThatNamesNoColumnIsRefused() {
    for (String flags : List.of("--id nme", "--type nme=text", "--ignore nme")) {
      assertThatThrownBy(() -> read("name,lon,lat/a,1,2", flags)).hasMessageContaining("\"nme\"");
    }
  }

  @Test
  void theLastRowCanChangeTheTypeOfAColumn() throws IOException {
    String rows =
        "id,lon,lat,n,m,big,ok/"
            + "a,1,2,1,1,9007199254740993,TRUE/".repeat(3_000)
            + "b,1,2,0.5,N-A,1,false";
    Imported imported = read(rows, null);
    assertThat(imported.clean().get(0))
        .isEqualTo(record("a", 1, 2, "n", 1.0, "m", "1", "big", 9007199254740993L, "ok", true));
    assertThat(imported.notes())
        .contains("\"m\" has \"N-A\"", "Repeated ids: 2,999, such as \"a\"");
    assertThat(read(rows, "--null N-A --type n=text").clean().get(0).getFieldsMap())
        .containsAllEntriesOf(record("a", 1, 2, "n", "1", "m", 1).getFieldsMap());
    assertThat(read(rows, "--type m=integer").bad())
        .containsExactly("line 3002: column 5 (\"m\") is \"N-A\"; its type is integer");
  }

  @Test
  void aMarkThatMayGroupThousandsIsReadByWhatTheFileShows() throws IOException {
    assertThat(read("id;lon;lat;n;m/a;1,5;2;1,234;1.234", null).only())
        .isEqualTo(record("a", 1.5, 2, "n", 1.234, "m", 1234));
    assertThat(read("id,lon,lat,n,m,list/a,1.5,2,\"1,234\",1.234,\"1,2\"", null).only())
        .isEqualTo(record("a", 1.5, 2, "n", 1234, "m", 1.234, "list", "1,2"));
    assertThat(
            read("id;lon;lat;n;m;phone/a;1,5;2;1.521,25;2\u00a0138\u00a0551;612 345 678", null)
                .only())
        .isEqualTo(record("a", 1.5, 2, "n", 1521.25, "m", 2138551, "phone", "612 345 678"));
    String amounts = "id|lon|lat|n|rooms|version/a|1.5|2|-1,521.25|101,102|1.200.300";
    assertThat(read(amounts, null).only())
        .isEqualTo(record("a", 1.5, 2, "n", -1521.25, "rooms", "101,102", "version", "1.200.300"));
    assertThat(read(amounts, "--type rooms=integer").only().getFieldsOrThrow("rooms").getInteger())
        .isEqualTo(101102);
    assertThatThrownBy(() -> read("id;lon;lat;price/a;1.5;2;1,659", null))
        .hasMessageContaining("--decimal");
  }

  @Test
  void aPlaneTakesAnyFiniteNumbersAndPrefersXAndY() throws IOException {
    byte[] bytes = "id,lon,lat,x,y\na,1,2,452000,-5e6\n".getBytes(UTF_8);
    assertThat(Imported.of(new ByteArrayInputStream(bytes), Space.PLANE).only())
        .isEqualTo(record("a", 452000, -5e6, "lon", 1, "lat", 2));
  }

  @Test
  void noColumnIsLostForItsName() throws IOException {
    assertThat(
            read(",id,lon,lat,n,n,route_long_name/0,=\"007\",1,2,\"Big\" Joe,5\" nail,x", null)
                .only())
        .isEqualTo(
            record(
                "007",
                1,
                2,
                "column1",
                0,
                "n",
                "\"Big\" Joe",
                "n_6",
                "5\" nail",
                "route_long_name",
                "x"));
  }

  @Test
  void madeUpIdsAreTheSameEachTimeAndDifferBetweenFiles() throws IOException {
    Imported first = read("route_id,lon,lat/7,1,2/7,1,95/7,1,2", null);
    assertThat(first.ids()).doesNotHaveDuplicates().hasSize(2);
    assertThat(first.notes())
        .contains("perhaps \"route_id\"", "Ids made up: 2", first.ids().get(0));
    assertThat(read("lat;lon;route_id/2;1;7/5;1;7/2;1;7", null).ids()).containsAll(first.ids());
    assertThat(read("route_id,lon,lat/7,1,2/7.5,1,5/7,1,2", null).ids()).containsAll(first.ids());
    assertThat(read("route_id,lon,lat/8,1,2", null).ids()).doesNotContainAnyElementsOf(first.ids());
  }

  @Test
  void rejectsImportOnceMendedAndRunNoFormula() throws IOException {
    Imported imported = read("id;lon;lat;name/a;1;2;x/b;-1,5;95;=1+1", null);
    assertThat(imported.rejects()).contains(";'=1+1");
    assertThat(Imported.of(imported.rejects().replace(";95;", ";59;")).only())
        .isEqualTo(record("b", -1.5, 59, "name", "=1+1"));
  }

  @Test
  void aRowThatTheStoreWouldRefuseIsBadHere() throws IOException {
    Imported imported =
        read(
            "id,lon,lat,n/" + "i".repeat(1025) + ",1,2,x/b,1,2," + "t".repeat(300_000) + "/c,1,2,x",
            null);
    assertThat(imported.bad()).hasSize(2).allMatch(why -> why.contains("the limit is"));
    assertThat(imported.ids()).containsExactly("c");
  }
}
