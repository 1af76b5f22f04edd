package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.CollectionName;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.rpc.Address;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import io.quadshard.server.state.StateMachine;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Three replicas of one group on sockets, with segments so small that one large entry ends one. */
abstract class ThreePeers {
  static final int SEGMENT_BYTES = 4 << 10;
  static final List<String> PEERS = List.of("n1@1", "n2@1", "n3@1");
  static final ConditionFactory SOON = await().atMost(Duration.ofSeconds(30));

  /** Keeps nothing, so a snapshot is due after each large entry. Its snapshots are padding. */
  final class Sink implements StateMachine<Integer> {
    @Override
    public Integer apply(ByteString command, long timeMillis) {
      return 0;
    }

    @Override
    public long approximateBytes() {
      return 0;
    }

    @Override
    public void save(SnapshotWriter out) {
      out.messages(Collections.nCopies(snapshotMebibytes, name(1 << 20)));
    }

    @Override
    public void load(SnapshotReader in) {}
  }

  @TempDir Path folder;
  final Map<String, TcpLink> links = new HashMap<>();
  final Map<String, RaftHost> hosts = new HashMap<>();
  final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
  volatile int snapshotMebibytes;
  long snapshotLogBytes = SEGMENT_BYTES;
  private final Map<String, Replica<Sink, Integer>> replicas = new HashMap<>();

  @BeforeEach
  void link() throws IOException {
    for (String peer : PEERS) {
      links.put(peer, new TcpLink());
    }
  }

  @AfterEach
  void stopAll() throws IOException {
    for (TcpLink link : links.values()) {
      link.close();
    }
    hosts.values().parallelStream().forEach(RaftHost::close);
    assertThat(failures).isEmpty();
  }

  /** Starts a peer on a new port, behind its link. */
  void start(String peer) throws IOException {
    boolean formatted = Files.exists(folder.resolve(peer));
    Address address;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      address = new Address(Address.LOOPBACK, free.getLocalPort());
    }
    Path own = Files.createDirectories(folder.resolve(peer));
    RaftHost host =
        new RaftHost(
            new RaftHost.Settings(peer, own, address, true, null, snapshotLogBytes), failures::add);
    hosts.put(peer, host);
    links.get(peer).leadTo(address);
    replicas.put(peer, host.define(1, Sink::new));
    links.forEach((name, link) -> host.introduce(name, link.address()));
    host.open(1, 1, PEERS, formatted);
  }

  /** Returns the leader. */
  String startAll() throws IOException {
    for (String peer : PEERS) {
      start(peer);
    }
    return awaitLeader();
  }

  void stop(String peer) {
    hosts.remove(peer).close();
  }

  String awaitLeader() {
    return SOON.until(
            () -> hosts.keySet().stream().filter(peer -> state(peer).getLeading()).findAny(),
            Optional::isPresent)
        .orElseThrow();
  }

  static String after(String peer) {
    return PEERS.get((PEERS.indexOf(peer) + 1) % PEERS.size());
  }

  ReplicaState state(String peer) {
    return hosts.get(peer).state(1).orElseThrow();
  }

  /** Returns the entry's index. */
  long write(String leader, int bytes) {
    replicas.get(leader).submit(name(bytes)).join();
    return state(leader).getApplied();
  }

  private static CollectionName name(int bytes) {
    return CollectionName.newBuilder().setName("x".repeat(bytes)).build();
  }

  long firstEntry(String peer) {
    return startOf(segments(peer).get(0));
  }

  /** In the log's order. */
  List<File> segments(String peer) {
    return Stream.of(hosts.get(peer).folder(1, 1).resolve("current").toFile().listFiles())
        .filter(file -> file.getName().startsWith("log_"))
        .sorted(Comparator.comparingLong(ThreePeers::startOf))
        .toList();
  }

  static long startOf(File segment) {
    return Long.parseLong(segment.getName().replaceAll("log_(?:inprogress_)?(\\d+).*", "$1"));
  }
}
