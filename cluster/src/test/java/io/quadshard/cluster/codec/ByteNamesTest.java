package io.quadshard.cluster.codec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ByteNamesTest {
  @Test
  void anyBytesComeBackFromANameAndFromText() {
    Random random = new Random(1);
    List<byte[]> pieces =
        Stream.of(
                "a",
                "-",
                "%",
                "%41",
                "é",
                "\ufffd",
                Character.toString(0x10fe00),
                Character.toString(0x10fe41))
            .map(text -> text.getBytes(UTF_8))
            .toList();
    for (int i = 0; i < 20_000; i++) {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      for (int left = random.nextInt(5); left > 0; left--) {
        out.writeBytes(
            random.nextBoolean()
                ? pieces.get(random.nextInt(pieces.size()))
                : new byte[] {(byte) random.nextInt()});
      }
      byte[] bytes = out.toByteArray();
      assertThat(ByteNames.isName(ByteNames.toName(bytes))).isTrue();
      assertThat(ByteNames.fromName(ByteNames.toName(bytes))).isEqualTo(bytes);
      // Text travels as UTF-8.
      String text = new String(ByteNames.toText(bytes).getBytes(UTF_8), UTF_8);
      assertThat(text).isNotEmpty();
      assertThat(ByteNames.fromText(text)).isEqualTo(bytes);
    }
  }

  @Test
  void aKeyHasOneName() {
    assertThat(List.of("%41", "%2f", "a%", "a%2", "-a", "", "a b")).noneMatch(ByteNames::isName);
  }
}
