package io.quadshard.formats;

import static io.quadshard.formats.Imported.record;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.core.geometry.Space;
import io.quadshard.formats.text.RewindableReader;
import io.quadshard.v1.Record;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One table, saved in every way that people save one. */
class SavedFormsTest {
  private static final List<Record> CLEAN =
      List.of(
          record(
              "007", 2.25, 48.875, "name", "Café, \"Le Nord\"; 5 €", "size", 2.0, "zip", "75001"),
          record("8", -70.5, -33.25, "name", "two\nlines", "size", 2.5, "zip", "01234"),
          record("9", 0, 0));

  private static String table(char delimiter, char decimal, String pad, String lineEnd) {
    return """
        id¦lon¦lat¦name¦size¦zip
        007¦2·25¦48·875¦"Café, ""Le Nord""; 5 €"¦2¦75001
        8¦«-70·5»¦-33·25¦"two
        lines"¦2·5¦01234
        9¦0¦0¦¦""¦
        """
        .replaceAll("(?<=¦)(-?\\d+·\\d+)", delimiter == decimal ? "\"$1\"" : "$1")
        .replaceAll("[«»]", "\"")
        .replace("¦", pad + delimiter + pad)
        .replace('·', decimal)
        .replace("\n", lineEnd);
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,false",
    "UTF-8,true",
    "UTF-16LE,true",
    "UTF-16BE,true",
    "UTF-16LE,false",
    "UTF-16BE,false",
    "UTF-32LE,true",
    "windows-1252,false"
  })
  void everyEncodingDelimiterMarkAndLineEndingGivesTheSameRecords(String encoding, boolean mark)
      throws IOException {
    int form = 0;
    for (String lineEnd : List.of("\n", "\r\n", "\r")) {
      for (String delimiter : List.of(",", ";", "\t", "|")) {
        for (char decimal : List.of('.', ',')) {
          String above =
              List.of(
                      "",
                      "sep=" + delimiter + "\n",
                      "\nDepots, by lat; lon\n\n",
                      delimiter.repeat(5) + "\n",
                      "\"Report\"" + delimiter.repeat(5) + "\n")
                  .get(form++ % 5);
          String text =
              (mark ? "\ufeff" : "")
                  + above.replace("\n", lineEnd)
                  + table(delimiter.charAt(0), decimal, form % 3 == 0 ? "  " : "", lineEnd)
                      .replace(
                          lineEnd + "8", lineEnd + lineEnd + delimiter.repeat(5) + lineEnd + "8");
          byte[] bytes =
              (form % 4 == 0 ? text.stripTrailing() + (delimiter.equals("\t") ? "\t" : "") : text)
                  .getBytes(Charset.forName(encoding));
          assertThat(Imported.of(form % 7 == 0 ? Imported.gzip(bytes) : bytes).clean())
              .as(text)
              .isEqualTo(CLEAN);
        }
      }
    }
  }

  @Test
  void theSummarySaysEachGuessAndItsFlag() throws IOException {
    String text = "Depots\n" + table(';', ',', "", "\r\n");
    assertThat(Imported.of(text.getBytes(Charset.forName("windows-1252"))).notes())
        .contains(
            "windows-1252 (--encoding)",
            "semicolon (--delimiter)",
            "Header: line 2",
            "\"lon\" and \"lat\"",
            "Ids: \"id\"",
            "Decimal mark: comma",
            "\"size\" number, \"zip\" text");
  }

  @Test
  void theEncodingIsChosenAtTheFirstOtherByteHoweverFarIn() throws IOException {
    String text = "id,lon,lat,name\n" + "a,1,2,plain\n".repeat(20_000) + "b,1,2,Zürich\n";
    for (Charset charset : List.of(UTF_8, ISO_8859_1)) {
      assertThat(Imported.of(text.getBytes(charset)).clean())
          .last()
          .isEqualTo(record("b", 1, 2, "name", "Zürich"));
    }
  }

  @Test
  void aDamagedByteInUtf8CostsItsRowAndGarblesNoOther() throws IOException {
    byte[] bytes = "id,lon,lat,name\na,1,2,Köln\nb,1,2,X\nc,1,2,Málaga\n".getBytes(UTF_8);
    bytes[new String(bytes, ISO_8859_1).indexOf('X')] = (byte) 0xff;
    Imported imported = Imported.of(bytes);
    assertThat(imported.records())
        .containsExactly(record("a", 1, 2, "name", "Köln"), record("c", 1, 2, "name", "Málaga"));
    assertThat(imported.bad())
        .singleElement()
        .asString()
        .contains("line 3", "\"name\"", "--encoding");
  }

  @Test
  void aFlagNamesAnEncodingThatCannotBeGuessed() throws IOException {
    byte[] bytes = "id,lon,lat\nŁódź,1,2\n".getBytes(Charset.forName("windows-1250"));
    assertThat(Imported.of(bytes, "--encoding", "windows-1250").ids()).containsExactly("Łódź");
  }

  @Test
  void joinedFilesAreReadWholeEvenFromAPipeThatRunsDry() throws IOException {
    InputStream pipe =
        new SequenceInputStream(
            new ByteArrayInputStream(Imported.gzip("\ufeffid,lon,lat\na,1,2\n".getBytes(UTF_8))),
            new ByteArrayInputStream(Imported.gzip("\ufeffid,lon,lat\nb,3,4\n".getBytes(UTF_8)))) {
          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            return super.read(into, offset, Math.min(1, length));
          }
        };
    assertThat(Imported.of(pipe, Space.GEO).clean())
        .containsExactly(record("a", 1, 2), record("b", 3, 4));
  }

  @Test
  void whatIsNoTextOrIsCutShortIsNamed() throws IOException {
    byte[] packed = Imported.gzip(table(',', '.', "", "\n").getBytes(UTF_8));
    assertThatThrownBy(() -> Imported.of(Arrays.copyOf(packed, packed.length - 9)))
        .hasMessage("its gzip data is cut short");
    assertThatThrownBy(() -> Imported.of("PK\u0003\u0004xl/workbook"))
        .hasMessageContaining("a zip archive that is cut short");
    assertThatThrownBy(() -> Imported.of(" \n\n")).hasMessage("it is empty");
    assertThatThrownBy(() -> Imported.of("id,lon,lat\n" + "x".repeat(RewindableReader.LIMIT + 1)))
        .hasMessageContaining("over the limit");
  }
}
