package io.quadshard.tests;

import static org.awaitility.Awaitility.await;

import io.quadshard.cli.demo.FreePorts;
import io.quadshard.rpc.Address;
import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Stream;

/** A real redis-server on loopback, which saves nothing. */
final class RedisProcess implements AutoCloseable {
  final Address address;
  private final Process process;

  RedisProcess(Path folder, String... flags) throws IOException {
    Shell.require("redis-server");
    address = FreePorts.pair();
    process =
        new ProcessBuilder(
                Stream.concat(
                        Stream.of(
                            "redis-server",
                            "--bind",
                            address.host(),
                            "--port",
                            "" + address.port(),
                            "--save",
                            "",
                            "--dir",
                            folder.toString()),
                        Stream.of(flags))
                    .toList())
            .redirectOutput(folder.resolve("redis.log").toFile())
            .start();
    await()
        .ignoreExceptions()
        .until(
            () -> {
              try (RespSocket probe = new RespSocket(address.port())) {
                return probe.call("PING") != null;
              }
            });
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
