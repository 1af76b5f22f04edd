package io.quadshard.server.raft;

import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.rpc.Address;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;

/** One group on a real Ratis log, which tests write, stop and start again. */
abstract class OneGroup {
  static final String SELF = "n1@1";
  static final long NEVER = 1 << 20;
  static final long OFTEN = 4 << 10;

  /** Remembers the names that it is given. */
  static class Names implements StateMachine<Integer> {
    final List<CollectionName> names = new ArrayList<>();

    @Override
    public Integer apply(ByteString command, long timeMillis) throws IOException {
      names.add(CollectionName.parseFrom(command));
      return names.size();
    }

    @Override
    public long approximateBytes() {
      return 104L * names.size();
    }

    @Override
    public void save(SnapshotWriter out) {
      out.messages(names);
    }

    @Override
    public void load(SnapshotReader in) throws IOException {
      in.messages(CollectionName.parser(), names::add);
    }
  }

  @TempDir Path folder;
  CompletableFuture<Throwable> failure;

  RaftHost host(long snapshotLogBytes) throws IOException {
    failure = new CompletableFuture<>();
    return new RaftHost(
        new RaftHost.Settings(
            SELF, folder, new Address(Address.LOOPBACK, 0), false, null, snapshotLogBytes),
        failure::complete);
  }

  Replica<Names, Integer> open(RaftHost host, boolean formatted) throws IOException {
    Replica<Names, Integer> replica = host.define(1, Names::new);
    host.open(7, 1, List.of(SELF), formatted);
    await().pollDelay(Duration.ZERO).until(() -> replica.isLeader() || failure.isDone());
    if (failure.isDone()) {
      throw new IOException(failure.join());
    }
    return replica;
  }

  void write(int count, long snapshotLogBytes) throws IOException {
    try (RaftHost host = host(snapshotLogBytes)) {
      Replica<Names, Integer> replica = open(host, false);
      names(count).forEach(name -> replica.submit(name).join());
      await()
          .pollDelay(Duration.ZERO)
          .until(() -> snapshotLogBytes == NEVER || files("log_0-").isEmpty());
    }
  }

  /** Returns the latest snapshot. */
  Path writeUntilPurged() throws IOException {
    write(100, OFTEN);
    return files("snapshot").stream()
        .max(Comparator.comparingLong(file -> file.toFile().length()))
        .orElseThrow();
  }

  List<CollectionName> recover() throws IOException {
    try (RaftHost host = host(NEVER)) {
      Replica<Names, Integer> replica = open(host, true);
      return replica.readLinearizable(state -> List.copyOf(state.names));
    }
  }

  static List<CollectionName> names(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> CollectionName.newBuilder().setName(i + "x".repeat(100)).build())
        .toList();
  }

  List<Path> files(String prefix) {
    File group = folder.toFile().listFiles(File::isDirectory)[0];
    return Stream.of(new File(group, "current"), new File(group, "sm"))
        .flatMap(part -> Stream.of(part.listFiles((parent, name) -> name.startsWith(prefix))))
        .map(File::toPath)
        .toList();
  }
}
