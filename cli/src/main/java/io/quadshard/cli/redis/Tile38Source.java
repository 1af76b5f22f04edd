package io.quadshard.cli.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import redis.clients.jedis.ClientSetInfoConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.SslOptions;
import redis.clients.jedis.exceptions.JedisException;

/** A reader of a running Tile38 server. It sends no command that changes anything. */
public final class Tile38Source implements AutoCloseable {
  private static final int PAGE = 1_000;
  private static final int TIMEOUT_MILLIS = 30_000;

  /**
   * An object as Tile38 shows it in JSON.
   *
   * @param ttlSeconds rounded down; negative for none
   */
  public record Item(String id, JsonNode object, JsonNode fields, long ttlSeconds) {
    public Record toRecord() throws IOException {
      Record.Builder record =
          object.isTextual()
              ? GeoObjects.ofString(object.textValue())
              : GeoObjects.parse(object.toString());
      fields
          .properties()
          .forEach(
              field -> record.putFields(field.getKey(), Fields.parse(field.getValue().toString())));
      return record.setId(id).build();
    }
  }

  // Only RESP keeps the bytes of a name, and only JSON tells a string from a number or a shape.
  private final Jedis resp;
  private final Jedis json;

  public Tile38Source(RedisUrl url) {
    resp = connect(url);
    json = connect(url);
  }

  private static Jedis connect(RedisUrl url) {
    return new Jedis(
        new HostAndPort(url.host(), url.port()),
        DefaultJedisClientConfig.builder()
            .socketTimeoutMillis(TIMEOUT_MILLIS)
            .password(url.password())
            .clientSetInfoConfig(ClientSetInfoConfig.DISABLED)
            .sslOptions(url.tls() ? SslOptions.defaults() : null)
            .build());
  }

  private static byte[] bytes(Object word) {
    return word instanceof byte[] raw ? raw : word.toString().getBytes(UTF_8);
  }

  private static void send(Jedis to, String command, Object... words) {
    to.getConnection()
        .sendCommand(
            () -> bytes(command), Stream.of(words).map(Tile38Source::bytes).toArray(byte[][]::new));
  }

  private static Object call(Jedis to, String command, Object... words) {
    send(to, command, words);
    return to.getConnection().getOne();
  }

  private static List<byte[]> words(Object array) {
    return ((List<?>) array).stream().map(Tile38Source::bytes).toList();
  }

  private static JsonNode parse(Object reply) {
    return LooseValues.parse(new String(bytes(reply), UTF_8));
  }

  /** The keys that match a pattern. Call it first. */
  public List<byte[]> keys(String pattern) {
    call(resp, "OUTPUT", "resp");
    call(json, "OUTPUT", "json");
    return words(call(resp, "KEYS", pattern));
  }

  /**
   * Gives a key's objects a page at a time, in the order of their ids. One that is there throughout
   * comes once.
   */
  public void scan(byte[] key, Consumer<List<Item>> sink) {
    byte[] last = null;
    long cursor = 0;
    long overlap = 1;
    while (true) {
      // A cursor counts ids, so deletes move it past some. A page must start at an id that has been
      // read.
      long start = Math.max(0, cursor - overlap);
      List<byte[]> ids =
          words(((List<?>) call(resp, "SCAN", key, "CURSOR", start, "LIMIT", PAGE, "IDS")).get(1));
      byte[] after = last;
      List<byte[]> fresh =
          ids.stream()
              .filter(id -> after == null || Arrays.compareUnsigned(id, after) > 0)
              .toList();
      if (start > 0 && fresh.size() == ids.size()) {
        overlap *= 2;
        continue;
      }
      if (!fresh.isEmpty()) {
        sink.accept(read(key, fresh));
        last = fresh.get(fresh.size() - 1);
      }
      if (ids.size() < PAGE) {
        return;
      }
      cursor = start + ids.size();
      overlap = 1;
    }
  }

  private List<Item> read(byte[] key, List<byte[]> ids) {
    for (byte[] id : ids) {
      send(json, "GET", key, id, "WITHFIELDS");
      send(json, "TTL", key, id);
    }
    List<Item> items = new ArrayList<>();
    for (byte[] id : ids) {
      JsonNode got = parse(json.getConnection().getOne());
      JsonNode ttl = parse(json.getConnection().getOne());
      if (isFound(got) && isFound(ttl)) {
        items.add(
            new Item(
                ByteNames.toText(id),
                got.path("object"),
                got.path("fields"),
                ttl.path("ttl").asLong()));
      }
    }
    return items;
  }

  /** False for an object that has gone since its id was read. */
  private static boolean isFound(JsonNode reply) {
    if (!reply.path("ok").asBoolean() && !reply.path("err").asText().endsWith(" not found")) {
      throw new JedisException(
          reply.path("err").asText("its reply is not the JSON that Tile38 gives"));
    }
    return reply.path("ok").asBoolean();
  }

  /** A webhook or a channel: its name, its key, and the command that would set it again. */
  public record Fence(String name, String key, List<byte[]> command) {}

  public List<Fence> fences() {
    return Stream.of("HOOK", "CHAN").flatMap(kind -> fences(kind).stream()).toList();
  }

  private List<Fence> fences(String kind) {
    Map<String, Long> ttls = new HashMap<>();
    parse(call(json, kind + "S", "*"))
        .path(kind.toLowerCase(Locale.ROOT) + "s")
        .forEach(each -> ttls.put(each.path("name").asText(), each.path("ttl").asLong(-1)));
    List<Fence> fences = new ArrayList<>();
    for (Object each : (List<?>) call(resp, kind + "S", "*")) {
      List<?> parts = (List<?>) each;
      byte[] name = bytes(parts.get(0));
      List<Object> command = new ArrayList<>(List.of("SET" + kind, name));
      if (kind.equals("HOOK")) {
        command.add(
            words(parts.get(2)).stream()
                .map(url -> new String(url, UTF_8))
                .collect(Collectors.joining(",")));
      }
      List<byte[]> meta = words(parts.get(4));
      for (int i = 0; i + 1 < meta.size(); i += 2) {
        command.addAll(List.of("META", meta.get(i), meta.get(i + 1)));
      }
      long ttl = ttls.getOrDefault(new String(name, UTF_8), -1L);
      if (ttl >= 0) {
        command.addAll(List.of("EX", ttl + 1));
      }
      command.addAll(words(parts.get(3)));
      fences.add(
          new Fence(ByteNames.toText(name), ByteNames.toText(bytes(parts.get(1))), words(command)));
    }
    return fences;
  }

  @Override
  public void close() {
    resp.close();
    json.close();
  }
}
