package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.internal.CollectionName;
import io.quadshard.proto.internal.ReplicaState;
import io.quadshard.server.raft.RaftHost.Settings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three replicas on sockets, with segments so small that one large entry ends one. */
class CatchUpTest {
  private static final int SEGMENT_BYTES = 4 << 10;
  private static final List<String> PEERS = List.of("n1@1", "n2@1", "n3@1");

  /** Keeps nothing, so a snapshot is due after each large entry. */
  private static class Sink implements StateMachine<Integer> {
    @Override
    public Integer apply(ByteString command, long timeMillis) {
      return 0;
    }

    @Override
    public long approximateBytes() {
      return 0;
    }

    @Override
    public void save(SnapshotWriter out) {}

    @Override
    public void load(SnapshotReader in) {}
  }

  @TempDir Path folder;
  private final Map<String, Address> addresses = new HashMap<>();
  private final Map<String, RaftHost> hosts = new HashMap<>();
  private final Map<String, Replica<Sink, Integer>> replicas = new HashMap<>();

  @AfterEach
  void stop() {
    hosts.values().forEach(RaftHost::close);
  }

  private void start(String peer, boolean formatted) throws IOException {
    Path own = Files.createDirectories(folder.resolve(peer));
    RaftHost host =
        new RaftHost(
            new Settings(peer, own, addresses.get(peer), true, null, SEGMENT_BYTES), failure -> {});
    hosts.put(peer, host);
    replicas.put(peer, host.define(1, Sink::new));
    addresses.forEach(host::introduce);
    host.open(1, 1, PEERS, formatted);
  }

  private ReplicaState state(String peer) {
    return hosts.get(peer).state(1).orElseThrow();
  }

  private void write(String leader, int bytes) {
    replicas
        .get(leader)
        .submit(CollectionName.newBuilder().setName("x".repeat(bytes)).build())
        .join();
  }

  private long firstEntry(String peer) {
    return Stream.of(hosts.get(peer).folder(1, 1).resolve("current").toFile().list())
        .filter(name -> name.startsWith("log_"))
        .mapToLong(name -> Long.parseLong(name.replaceAll("log_(?:inprogress_)?(\\d+).*", "$1")))
        .min()
        .orElseThrow();
  }

  @Test
  void aFollowerThatNeedsTheVeryFirstEntryOfAPurgedLogCatchesUp() throws IOException {
    for (String peer : PEERS) {
      try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        addresses.put(peer, new Address(Address.LOOPBACK, free.getLocalPort()));
      }
    }
    for (String peer : PEERS) {
      start(peer, false);
    }
    ConditionFactory soon = await().atMost(Duration.ofSeconds(30));
    String leader =
        soon.until(
                () -> PEERS.stream().filter(peer -> state(peer).getLeading()).findAny(),
                Optional::isPresent)
            .orElseThrow();
    String away = PEERS.get((PEERS.indexOf(leader) + 1) % PEERS.size());
    write(leader, 2 * SEGMENT_BYTES);
    long last = state(leader).getApplied();
    soon.until(() -> state(away).getApplied() == last);
    hosts.remove(away).close();

    // These keep the next segment from being purged, and the last one brings on a snapshot.
    IntStream.range(0, 20).forEach(i -> write(leader, 1));
    write(leader, 2 * SEGMENT_BYTES);
    soon.until(() -> firstEntry(leader) == last + 1);

    start(away, true);
    soon.until(() -> state(away).getApplied() >= last + 21);
    assertThat(state(leader).getLeading()).isTrue();
  }
}
