package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The JSON here has single quotes for double ones. */
class GeoJsonTest {
  private static final String A =
      "{'type':'Feature','id':'007','geometry':{'type':'Point','coordinates':[1.5,2]},'properties':{'n':1}}";
  private static final String B =
      "{'properties':{'n':2.0,'gone':null},'geometry':{'coordinates':[3,4,120],'type':'Point'},'id':8,'type':'Feature'}";

  private static Imported read(String json, String... flags) throws IOException {
    return Imported.of(json.replace("$A", A).replace("$B", B).replace('\'', '"'), flags);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'type':'FeatureCollection','features':[$A,$B]}",
        "\ufeff\r\n{ 'bbox':[0,0,9,9],\r\n 'features':[\r\n $A,\r\n $B\r\n ],\r\n 'crs':{'features':1},'type':'FeatureCollection'}\r\n",
        "[$A, $B]",
        "$A\n\n$B",
        "$A\r$B\r",
        "\u001e$A\n\u001e$B\n",
        "{'features':[$A]}\n{'features':[$B]}"
      })
  void collectionsAndSequencesGiveTheSameRecords(String json) throws IOException {
    Imported imported = read(json);
    assertThat(imported.clean())
        .containsExactly(record("007", 1.5, 2, "n", 1), record("8", 3, 4, "n", 2.0));
    assertThat(imported.notes()).contains("Altitudes left out: 1");
  }

  @Test
  void nestedPropertiesBecomeTextAndAnIdMayBeAProperty() throws IOException {
    String feature =
        "{'geometry':{'type':'MultiPoint','coordinates':[[1,2,3]]},'properties':{'id':12345678901234567890,'tags':{ 'a' : [1.10, null] },'k':'x','e':''}}";
    assertThat(read(feature, "--altitude", "z").only())
        .isEqualTo(
            record(
                "12345678901234567890",
                1,
                2,
                "tags",
                "{\"a\":[1.10,null]}",
                "k",
                "x",
                "e",
                "",
                "z",
                3.0));
    assertThat(read("$A", "--make-ids").only().getFieldsOrThrow("id").getText()).isEqualTo("007");
    assertThat(read("{'crs':{'properties':{'name':'EPSG:4807'}},'features':[$A]}").notes())
        .contains("\"EPSG:4807\"");
    assertThat(read(feature, "--id", "k").ids()).containsExactly("x");
    assertThat(read("{'type':'Point','coordinates':[1,2]}").only().getId()).startsWith("row-1-");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '¦',
      quoteCharacter = '`',
      textBlock =
          """
          {'geometry':{'coordinates':[[1,2],[3]],'type':'LineString'}}      ¦ where a position should be
          {'geometry':{'type':'Curve','coordinates':[[1,2],[3,4]]}}         ¦ "Curve", which is no type
          {'type':'MultiPolygon','coordinates':[[[]]]}                      ¦ its geometry is empty
          {'type':'LineString','coordinates':[[179,0],[-179,0]],'id':'x'}   ¦ in "x", shape.lines[0]
          {'type':'Feature','geometry':null}                                ¦ no geometry
          {'type':'Point','coordinates':[1]}                                ¦ not one position
          {'type':'Point','coordinates':[1,null]}                           ¦ coordinate 2 is "null"
          {'type':'Point','coordinates':[35,139]}                           ¦ a latitude must be
          {'type':'Point','coordinates':[1,2],'id':[1]}                     ¦ "id" is "[1]"
          {'type':'Point','coordinates':[1,2],'id':'\\ud800'}               ¦ half of a surrogate pair
          {'type':'Point','coordinates':[1,2],'properties':{'a':1,'a':2}}   ¦ "a" comes twice
          {'type':'Point','coordinates':[1,2],'properties':{'a':1e999}}     ¦ must be finite
          """)
  void aFeatureThatIsNoGoodRecordIsReported(String feature, String words) throws IOException {
    for (String json :
        List.of("{'features':[$A,\n" + feature + ",\n$B]}", "$A\n" + feature + "\n$B")) {
      Imported imported = read(json);
      assertThat(imported.bad())
          .singleElement()
          .asString()
          .startsWith("line 2, feature 2: ")
          .contains(words);
      assertThat(imported.ids()).containsExactly("007", "8");
      assertThat(Imported.of(imported.rejects()).bad()).singleElement().asString().contains(words);
    }
  }

  @Test
  void brokenJsonCostsALineOfASequenceAndAllOfACollection() throws IOException {
    Imported sequence = read("$A\n{'type':'Feature','geometry':\n$B\nnonsense\n$A\n{'id");
    assertThat(sequence.ids()).containsExactly("007", "8", "007");
    assertThat(sequence.bad()).hasSize(3).last().asString().contains("line 6", "cut short");
    assertThatThrownBy(() -> read("\n{'features':[\n$A,\n$B"))
        .hasMessageContainingAll("line 4", "cut short");
    assertThatThrownBy(() -> read("{'features':[{'properties':{'a':" + "[".repeat(100_000)))
        .hasMessageContainingAll("over a limit", "100");
  }
}
