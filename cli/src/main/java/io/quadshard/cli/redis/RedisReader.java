package io.quadshard.cli.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.Notes;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.function.DoubleConsumer;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.GeoCoordinate;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.SslOptions;
import redis.clients.jedis.exceptions.JedisException;
import redis.clients.jedis.exceptions.JedisMovedDataException;
import redis.clients.jedis.params.ScanParams;
import redis.clients.jedis.resps.ScanResult;
import redis.clients.jedis.resps.Tuple;

/**
 * A reader of the members of a Redis GEO key. It reads a page at a time, so that Redis goes on
 * serving.
 */
public final class RedisReader implements RowReader {
  private static final int PAGE = 2_000;
  private static final int TIMEOUT_MILLIS = 30_000;

  /** A GEO key is a sorted set whose scores are geohashes of 52 bits. */
  private static final double SCORES = 0x1p52;

  /**
   * Scores below this decode to one corner of Antarctica. Plain scores, such as counts, prices and
   * times in milliseconds, are all below it.
   */
  private static final double FAR_SOUTH_WEST = 0x1p42;

  private final Notes notes;
  private final RedisUrl url;
  private final String key;
  private final DoubleConsumer progress;

  /** Tells {@code progress} the share that it has read, from 0 to 1. */
  public RedisReader(RedisUrl url, String key, Notes notes, DoubleConsumer progress) {
    this.notes = notes;
    this.url = url;
    this.key = key;
    this.progress = progress;
  }

  @Override
  public void read(Sink sink) throws IOException {
    DefaultJedisClientConfig config =
        DefaultJedisClientConfig.builder()
            .socketTimeoutMillis(TIMEOUT_MILLIS)
            .user(url.user())
            .password(url.password())
            .database(url.database())
            .sslOptions(url.tls() ? SslOptions.defaults() : null)
            .build();
    try (Jedis redis = new Jedis(new HostAndPort(url.host(), url.port()), config)) {
      String type = redis.type(key);
      if (!type.equals("zset")) {
        throw new IOException(
            type.equals("none")
                ? "there is no such key"
                : "it is a " + type + ", and not a GEO key");
      }
      if (redis.zcount(key, FAR_SOUTH_WEST, Double.POSITIVE_INFINITY) == 0) {
        notes.add("Every place is in one corner of Antarctica, so the key may hold plain scores.");
      }
      scan(redis, sink);
    } catch (JedisMovedDataException e) {
      throw new IOException(
          "another node of the Redis cluster has it; name " + e.getTargetNode() + " in --redis", e);
    } catch (JedisException e) {
      throw new IOException(Errors.describe(e), e);
    }
  }

  private void scan(Jedis redis, Sink sink) throws IOException {
    byte[] name = key.getBytes(UTF_8);
    double members = redis.zcard(name);
    long seen = 0;
    ScanResult<Tuple> page = null;
    while (page == null || !page.isCompleteIteration()) {
      byte[] cursor = page == null ? ScanParams.SCAN_POINTER_START_BINARY : page.getCursorAsBytes();
      page = redis.zscan(name, cursor, new ScanParams().count(PAGE));
      List<Tuple> tuples = page.getResult();
      List<GeoCoordinate> points =
          tuples.isEmpty()
              ? List.of()
              : redis.geopos(
                  name, tuples.stream().map(Tuple::getBinaryElement).toArray(byte[][]::new));
      for (int i = 0; i < tuples.size(); i++) {
        // A member that was removed since the scan found it has no place.
        if (points.get(i) != null) {
          sink.offer(new Member(tuples.get(i), points.get(i)));
        }
      }
      seen += tuples.size();
      progress.accept(seen / members);
    }
  }

  @Override
  public RejectsForm rejectsForm() {
    return new RejectsForm("txt", "# The rejected members, in hex\n", "");
  }

  private record Member(Tuple tuple, GeoCoordinate at) implements Row {
    @Override
    public String place() {
      return "member " + BadInput.quote(tuple.getElement());
    }

    @Override
    public Record.Builder parse() throws BadRow {
      double score = tuple.getScore();
      if (score < 0 || score >= SCORES || score != Math.rint(score)) {
        throw new BadRow("its score", Double.toString(score), "GEOADD did not write that");
      }
      return Record.newBuilder()
          .setId(ByteNames.toText(tuple.getBinaryElement()))
          .setPoint(Point.newBuilder().setX(at.getLongitude()).setY(at.getLatitude()));
    }

    @Override
    public String asReject(String why) {
      return HexFormat.of().formatHex(tuple.getBinaryElement()) + " " + why + "\n";
    }
  }
}
