package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import java.io.IOException;
import java.nio.file.Path;

/** A {@link CannedServer}, driven through a stock stub. */
final class CannedStore implements Store {
  private final ChildProcess child = new ChildProcess();
  private final StubSession stub;

  /** Its circles hold so many records. */
  CannedStore(int small, int large) throws IOException {
    child.start(
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:+UseParallelGC",
            "-cp",
            System.getProperty("java.class.path"),
            CannedServer.class.getName(),
            child.address.toString(),
            Integer.toString(small),
            Integer.toString(large)));
    child.awaitOutput(CannedServer.READY);
    stub = new StubSession(child.address, QuadshardStore.COLLECTION);
  }

  @Override
  public Session connect() {
    return stub;
  }

  @Override
  public void close() {
    stub.close();
    child.close();
  }
}
