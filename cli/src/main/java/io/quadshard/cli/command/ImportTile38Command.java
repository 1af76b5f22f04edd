package io.quadshard.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cli.print.Printer;
import io.quadshard.cli.print.Text;
import io.quadshard.cli.redis.RedisUrl;
import io.quadshard.cli.redis.Tile38Source;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutOptions;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.filter.Glob;
import io.quadshard.resp.tile38.FenceHooks;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Record;
import io.quadshard.v1.Space;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import redis.clients.jedis.exceptions.JedisException;

/** The {@code quadshard import-tile38} command, which copies a Tile38 server's keys and hooks. */
@Command(
    name = "import-tile38",
    description = {
      "Copy keys, fields, expiries, hooks and channels from Tile38.",
      "Tile38 is only read. What cannot be copied is named, and the exit code is then 1. It can safely be run again."
    },
    footer = {"", "Example:", "  quadshard import-tile38 --tile38 127.0.0.1:9851"})
public final class ImportTile38Command extends ClientCommand {
  private static final int USUAL_PORT = 9851;

  /** Long enough to ride out a failover. */
  private static final Duration RETRY_WHILE_STORING = Duration.ofSeconds(20);

  @Option(
      names = "--tile38",
      paramLabel = "URL",
      defaultValue = "127.0.0.1:" + USUAL_PORT,
      description =
          "HOST:PORT, or a redis:// or rediss:// URL (default: ${DEFAULT-VALUE}). The password may be in TILE38_PASSWORD.")
  String tile38;

  @Option(
      names = "--keys",
      paramLabel = "PATTERN",
      defaultValue = "*",
      description = "Only these keys, and their hooks (default: all).")
  String pattern;

  @Option(
      names = "--no-hooks",
      description = "Leave out hooks and channels, so that only Tile38 sends their messages.")
  boolean skipsHooks;

  private long objects;
  private long hooks;
  private long refused;

  @Override
  void run(QuadshardClient first, Printer printer) throws IOException {
    RedisUrl url;
    try {
      url = RedisUrl.parse(tile38, USUAL_PORT, System.getenv("TILE38_PASSWORD"));
    } catch (IllegalArgumentException e) {
      throw mistake("--tile38: " + e.getMessage());
    }
    Map<String, Collection> existing = new HashMap<>();
    first.listCollections().forEach(each -> existing.put(each.getName(), each));
    try (Tile38Source source = new Tile38Source(url);
        QuadshardClient client = connect(RETRY_WHILE_STORING)) {
      List<byte[]> keys = source.keys(pattern);
      for (byte[] key : keys) {
        String name = ByteNames.toName(key);
        if (attempt("key " + quote(key), () -> create(client, name, existing))) {
          source.scan(key, items -> store(client.collection(name), key, items));
        }
      }
      Glob wanted = new Glob(pattern);
      for (Tile38Source.Fence fence :
          skipsHooks ? List.<Tile38Source.Fence>of() : source.fences()) {
        if (wanted.matches(fence.key())) {
          attempt("hook " + BadInput.quote(fence.name()), () -> setHook(client, fence, existing));
        }
      }
      printer.outcome(
          "Imported "
              + Text.count(objects, "object")
              + " in "
              + Text.count(keys.size(), "key")
              + ", and "
              + Text.count(hooks, "hook")
              + "."
              + (refused == 0 ? "" : " Not copied: " + refused + "."),
          Map.of("keys", keys.size(), "imported", objects, "hooks", hooks, "rejected", refused));
      exitCode = refused == 0 ? 0 : 1;
    } catch (JedisException | ClassCastException e) {
      throw new IOException(
          "Tile38 at "
              + url
              + ": "
              + (e instanceof JedisException ? Errors.describe(e) : "its replies are not Tile38's"),
          e);
    }
  }

  private static String quote(byte[] name) {
    return BadInput.quote(new String(name, UTF_8));
  }

  private interface Step {
    void run() throws IOException;
  }

  /**
   * False if the step is refused for what it holds, which is reported. Any other failure ends the
   * import.
   */
  private boolean attempt(String what, Step step) {
    try {
      step.run();
      return true;
    } catch (IOException | CommandError | StatusRuntimeException | QuadshardException e) {
      if (e instanceof QuadshardException failure && !isRefusal(failure)) {
        throw failure;
      }
      refused++;
      spec.commandLine()
          .getErr()
          .println("quadshard: " + BadInput.escape(what + " was not copied: " + e.getMessage()));
      return false;
    }
  }

  private static boolean isRefusal(QuadshardException failure) {
    return Set.of(
            Status.Code.INVALID_ARGUMENT, Status.Code.FAILED_PRECONDITION, Status.Code.NOT_FOUND)
        .contains(failure.code());
  }

  /** As the Tile38 port's first write would. */
  private static void create(QuadshardClient client, String name, Map<String, Collection> existing)
      throws IOException {
    Collection collection = existing.get(name);
    if (collection == null) {
      collection = Collection.newBuilder().setName(name).setImplicit(true).build();
      client.createCollection(collection);
      existing.put(name, collection);
    } else if (collection.getSpace() == Space.SPACE_PLANE) {
      throw new IOException("a collection on a plane has its name");
    }
  }

  private void store(CollectionClient collection, byte[] key, List<Tile38Source.Item> items) {
    items.stream().collect(Collectors.groupingBy(Tile38Source.Item::ttlSeconds)).values().stream()
        .map(alike -> Map.entry(alike, tryPut(collection, alike)))
        .toList()
        .forEach(
            sent -> {
              if (sent.getValue().join()) {
                objects += sent.getKey().size();
              } else {
                // A refused put stores nothing, so its objects go one by one to find those at
                // fault.
                sent.getKey()
                    .forEach(
                        item ->
                            objects +=
                                attempt(
                                        "object "
                                            + BadInput.quote(item.id())
                                            + " of key "
                                            + quote(key),
                                        () ->
                                            collection.put(List.of(item.toRecord()), options(item)))
                                    ? 1
                                    : 0);
              }
            });
  }

  private static CompletableFuture<Boolean> tryPut(
      CollectionClient collection, List<Tile38Source.Item> alike) {
    List<Record> records = new ArrayList<>();
    try {
      for (Tile38Source.Item item : alike) {
        records.add(item.toRecord());
      }
    } catch (IOException e) {
      return CompletableFuture.completedFuture(false);
    }
    return collection
        .putAsync(records, options(alike.get(0)))
        .handle((response, error) -> error == null);
  }

  /**
   * Tile38 rounds a time down, so a second is added: nothing expires earlier than it would have.
   */
  private static PutOptions options(Tile38Source.Item item) {
    return item.ttlSeconds() < 0
        ? PutOptions.replacing()
        : PutOptions.replacing().ttl(Duration.ofSeconds(item.ttlSeconds() + 1));
  }

  private void setHook(
      QuadshardClient client, Tile38Source.Fence fence, Map<String, Collection> existing)
      throws IOException {
    Hook hook = FenceHooks.parse(fence.command());
    for (String key : FenceHooks.keysOf(hook)) {
      create(client, key, existing);
    }
    client.hooks().set(hook);
    hooks++;
  }
}
