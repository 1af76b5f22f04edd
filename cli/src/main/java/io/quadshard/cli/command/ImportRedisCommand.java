package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.cli.redis.RedisReader;
import io.quadshard.cli.redis.RedisUrl;
import io.quadshard.client.QuadshardClient;
import io.quadshard.formats.row.ImportFlags;
import io.quadshard.rpc.BadInput;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard import-redis} command, which copies a Redis GEO key. */
@Command(
    name = "import-redis",
    description = {
      "Copy a GEO key from Redis.",
      "Each member becomes a record at the place that GEOPOS gives. Redis is only read. A missing collection is created."
    },
    footer = {
      "",
      "Example:",
      "  quadshard import-redis fleet drivers --redis redis://127.0.0.1:6379/0"
    })
public final class ImportRedisCommand extends LoadCommand {
  private static final int USUAL_PORT = 6379;

  @Parameters(index = "1", paramLabel = "KEY", description = "The key.")
  String key;

  @Option(
      names = "--redis",
      paramLabel = "URL",
      defaultValue = "127.0.0.1:" + USUAL_PORT,
      description =
          "HOST:PORT, or a redis:// or rediss:// URL (default: ${DEFAULT-VALUE}). The password may be in REDISCLI_AUTH.")
  String redis;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    RedisUrl url;
    try {
      url = RedisUrl.parse(redis, USUAL_PORT, System.getenv("REDISCLI_AUTH"));
    } catch (IllegalArgumentException e) {
      throw mistake("--redis: " + e.getMessage());
    }
    load(
        client,
        printer,
        new Input(
            "the key " + BadInput.quote(key) + " of Redis at " + url,
            Path.of(name),
            new ImportFlags(),
            SpaceName.GEO,
            (context, progress) -> new RedisReader(url, key, context.notes, progress)));
  }
}
