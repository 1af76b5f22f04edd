package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.netty.shaded.io.netty.buffer.Unpooled;
import io.grpc.netty.shaded.io.netty.channel.embedded.EmbeddedChannel;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandDecoder;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.router.access.Tokens;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Damaged commands on both ports. Each must get a reply that is no internal error; {@code
 * -Dseeds=N} makes the run longer.
 */
class RespFuzzTest {
  private static final List<String> REDIS =
      List.of(
          "GEOADD k NX CH 1 2 a 3 4 b",
          "GEOADD k 1 2 a 1.001 2 b",
          "GEOSEARCH k FROMLONLAT 1 2 BYBOX 5 5 km DESC COUNT 2 ANY WITHDIST",
          "GEOSEARCH k BYPOLYGON 3 0 0 4 0 4 4 COUNT 1",
          "GEORADIUSBYMEMBER k a 5 km COUNT 1 STOREDIST j",
          "GEORADIUS k 1 2 5 km WITHHASH",
          "GEODIST k a b km",
          "ZRANGE k 0 -1 REV WITHSCORES",
          "ZRANGE k (0 +inf BYSCORE LIMIT 0 5",
          "ZSCAN k 0 MATCH [a-c]* COUNT 5",
          "SCAN 0 MATCH * TYPE zset",
          "EXPIRE k 100 GT",
          "CLIENT SETNAME x",
          "KEYS [^a]?\\*");
  private static final List<String> TILE38 =
      List.of(
          "SET k a FIELD f 1 EX 100 POINT 1 2 3",
          "SET k z OBJECT {\"type\":\"Polygon\",\"coordinates\":[[[0,0],[4,0],[4,4],[0,0]]]}",
          "SET k c OBJECT {\"type\":\"FeatureCollection\",\"features\":[{\"type\":\"Feature\",\"geometry\":{\"type\":\"LineString\",\"coordinates\":[[0,0,1],[1,1,2]]}}]}",
          "SET k b BOUNDS 0 0 1 1",
          "SET k h HASH u09tv",
          "JSET k s a.0.b 5 RAW",
          "JGET k z coordinates.0",
          "JDEL k s a.0",
          "FSET k a XX f {\"x\":1}",
          "GET k z WITHFIELDS HASH 5",
          "NEARBY k CURSOR 1 LIMIT 5 DISTANCE WHERE f (0 5 POINTS POINT 1 2 5000",
          "WITHIN k SPARSE 2 BUFFER 10 BOUNDS SECTOR 1 2 5000 0 90",
          "INTERSECTS k CLIP OBJECTS TILE 0 0 1",
          "INTERSECTS k MVT 1 1 2",
          "INTERSECTS k HASHES 4 GET k z CLIPBY QUADKEY 12",
          "SCAN k MATCH [a-z]* WHEREIN f 2 1 x DESC COUNT",
          "SEARCH k MATCH * ASC",
          "SCAN k IDS WHERE (f.x+1>2||!id.match('a*'))&&type=~'^P'?f%2:\"s\"!=null",
          "SETCHAN c META a b EX 5 NEARBY k FENCE DETECT enter,cross ROAM k * 100",
          "STATS k j",
          "EXPIRE k a 1.5");
  private static final List<String> WORDS =
      List.of(
          "",
          "0",
          "-1",
          "1e308",
          "-1e308",
          "nan",
          "inf",
          "-inf",
          "9223372036854775807",
          "-9223372036854775808",
          "2147483648",
          "90",
          "180",
          "1e-320",
          "\377",
          "[",
          "{}",
          "(".repeat(500),
          "[".repeat(3_000),
          "k",
          "*");

  @AutoClose static TestCluster cluster;
  private static TestCluster.RespPorts ports;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
    ports = cluster.startResp((Tokens) null, null);
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static String damage(String text, Random random) {
    int at = random.nextInt(text.length() + 1);
    return text.substring(0, at)
        + pick(
            random,
            List.of(
                "", "-", "9", "\"", "'", "[", "]", "(", ",", ".", "\\", "\r\n", "$", "*", "%",
                "\0"))
        + text.substring(Math.min(text.length(), at + random.nextInt(3)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void damagedWordsAreAnswered(boolean isTile38) throws IOException {
    Random random = new Random(1);
    List<String> commands = isTile38 ? TILE38 : REDIS;
    List<String> faults = new ArrayList<>();
    try (RespSocket socket = new RespSocket(isTile38 ? ports.tile38() : ports.redis())) {
      for (int i = 0; i < 6_000 * Integer.getInteger("seeds", 1); i++) {
        List<String> words = new ArrayList<>(List.of(pick(random, commands).split(" ", -1)));
        for (int changes = random.nextInt(3); changes > 0 && words.size() > 1; changes--) {
          int at = random.nextInt(1, words.size());
          switch (random.nextInt(6)) {
            case 0 -> words.remove(at);
            case 1 -> words.add(at, pick(random, words));
            case 2, 3 -> words.set(at, pick(random, WORDS));
            default -> words.set(at, damage(words.get(at), random));
          }
        }
        String reply = socket.text(words.get(0), words.stream().skip(1).toArray(String[]::new));
        if (reply.matches("(?is)-.*(internal|exception|java\\.).*")) {
          faults.add(words + " gave " + reply);
        }
      }
      assertThat(socket.call("PING")).isEqualTo("PONG");
    }
    assertThat(faults).isEmpty();
  }

  @Test
  void damagedBytesDecodeTheSameHoweverTheyAreCut() {
    Random random = new Random(2);
    for (int i = 0; i < 5_000 * Integer.getInteger("seeds", 1); i++) {
      String line = pick(random, TILE38);
      String stream =
          RespSocket.encode(pick(random, REDIS))
              + line
              + "\r\n$"
              + line.length()
              + " "
              + line
              + "\r\n"
              + RespSocket.encode("PING");
      byte[] bytes = (i == 0 ? stream : damage(stream, random)).getBytes(ISO_8859_1);
      List<String> whole = decode(bytes, () -> bytes.length);
      assertThat(decode(bytes, () -> random.nextInt(1, 9))).isEqualTo(whole);
      assertThat(whole).hasSizeGreaterThanOrEqualTo(i == 0 ? 4 : 0);
    }
  }

  private static List<String> decode(byte[] bytes, IntSupplier cuts) {
    EmbeddedChannel channel = new EmbeddedChannel(new CommandDecoder(true, () -> true));
    for (int at = 0; at < bytes.length; ) {
      int length = Math.min(cuts.getAsInt(), bytes.length - at);
      channel.writeInbound(Unpooled.wrappedBuffer(bytes, at, length));
      at += length;
    }
    return channel.inboundMessages().stream()
        .map(
            message ->
                message instanceof Command command
                    ? command.words().stream()
                        .map(word -> new String(word, ISO_8859_1))
                        .toList()
                        .toString()
                    : ((CommandError) message).getMessage())
        .toList();
  }
}
