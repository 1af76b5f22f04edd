package io.quadshard.router.nodeclient;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Server;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.discovery.ClusterDiscovery;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.GroupUnavailableException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.ShardServiceGrpc;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Calls to a group of three scripted nodes on real sockets. */
class GrpcNodeClientTest {
  private final ScheduledExecutorService timer = Threads.timer("test");
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private final Map<String, Server> servers = new TreeMap<>();
  private final AtomicInteger received = new AtomicInteger();
  private volatile Consumer<StreamObserver<WriteReply>> script;
  private volatile String leader = "n1";
  private volatile Roster roster = Roster.getDefaultInstance();
  private volatile List<String> peers = List.of();
  private final List<StreamObserver<ShardReply>> countsAtLeader = new CopyOnWriteArrayList<>();
  private ClusterDiscovery discovery;
  private GrpcNodeClient nodes;

  @BeforeEach
  void start() throws IOException {
    Roster.Builder all =
        Roster.newBuilder()
            .setVersion(1)
            .addGroups(Names.newBuilder().addAllNames(List.of("n1", "n2", "n3")));
    for (String id : List.of("n1", "n2", "n3")) {
      servers.put(id, serve(id));
      all.addNodes(
          Member.newBuilder()
              .setId(id)
              .setAddress(Address.LOOPBACK + ":" + servers.get(id).getPort()));
    }
    roster = all.build();
    discovery =
        new ClusterDiscovery(
            List.of(Address.parse(roster.getNodes(2).getAddress())), Map.of(), Transport::dial);
    discovery.start();
    nodes = new GrpcNodeClient(discovery, timer, meters);
    await().ignoreExceptions().until(() -> nodes.view().members().size() == 3);
  }

  private Server serve(String id) throws IOException {
    return Transport.listener(new Address(Address.LOOPBACK, 0))
        .addService(
            new NodeServiceGrpc.NodeServiceImplBase() {
              @Override
              public void describe(Done request, StreamObserver<NodeReport> caller) {
                Replies.now(
                    caller,
                    () ->
                        NodeReport.newBuilder()
                            .setSelf(Member.newBuilder().setId(id))
                            .setRoster(roster)
                            .putReplicas(
                                0,
                                ReplicaState.newBuilder()
                                    .setLeading(id.equals(leader))
                                    .setTerm(leader.charAt(1))
                                    .addAllPeers(peers)
                                    .build())
                            .build());
              }
            })
        .addService(
            new IdTableServiceGrpc.IdTableServiceImplBase() {
              @Override
              public void write(WriteRequest request, StreamObserver<WriteReply> caller) {
                if (id.equals("n1")) {
                  received.incrementAndGet();
                  script.accept(caller);
                } else {
                  Replies.now(
                      caller,
                      () -> WriteReply.newBuilder().setFirstVersion(id.charAt(1) - '0').build());
                }
              }
            })
        .addService(
            new ShardServiceGrpc.ShardServiceImplBase() {
              @Override
              public void count(ShardQuery query, StreamObserver<ShardReply> caller) {
                if (id.equals(leader)) {
                  countsAtLeader.add(caller);
                } else {
                  received.incrementAndGet();
                  caller.onError(Status.DEADLINE_EXCEEDED.asRuntimeException());
                }
              }
            })
        .build()
        .start();
  }

  @AfterEach
  void stop() {
    discovery.close();
    servers.values().forEach(Transport::stop);
    timer.shutdownNow();
  }

  @Test
  void aBlipIsRetriedUnseen() {
    script =
        caller -> {
          if (received.get() < 3) {
            down(caller);
          } else {
            answer(caller);
          }
        };
    assertThat(call().join()).isNotNull();
    assertThat(received).hasValue(3);
  }

  @Test
  void aCallWaitsOutAnElectionAndThatIsNotHeldAgainstTheNode() {
    script = caller -> Replies.fail(caller, new NotLeaderException(0, "", false));
    CompletableFuture<WriteReply> call = call();
    await().until(() -> received.get() > 12);
    leader = "n2";
    assertThat(call.join().getFirstVersion()).isEqualTo(2);
    assertThat(trips()).isZero();
  }

  @Test
  void aCallToAFrozenLeaderGoesToItsSuccessor() {
    script = caller -> {};
    CompletableFuture<WriteReply> call = call();
    await().until(() -> received.get() == 1);
    leader = "n3";
    assertThat(call.join().getFirstVersion()).isEqualTo(3);
  }

  @Test
  void aQueryThatTimesOutAtAFollowerWhichStillAnswersPollsGoesToTheLeader() {
    peers = roster.getNodesList().stream().map(Topology::peerName).toList();
    await().until(() -> peers.stream().allMatch(peer -> nodes.view().isInSync(peer, 0)));

    // The first keeps the leader busy.
    List<CompletableFuture<ShardReply>> counts =
        Stream.generate(
                () ->
                    nodes.call(
                        0,
                        () -> "shard 3",
                        ShardServiceGrpc.getCountMethod(),
                        ShardQuery.getDefaultInstance()))
            .limit(2)
            .toList();
    await().until(() -> countsAtLeader.size() == 2);
    countsAtLeader.forEach(caller -> Replies.now(caller, ShardReply::getDefaultInstance));

    counts.forEach(CompletableFuture::join);
    assertThat(received).hasValue(1);
  }

  @Test
  void aGroupWithNoMajorityFailsTheCallByName() {
    Transport.stop(servers.get("n1"));
    Transport.stop(servers.get("n2"));
    assertThatThrownBy(() -> Calls.join(call()))
        .isInstanceOf(GroupUnavailableException.class)
        .hasMessageEndingWith(
            " shard 3: group 0 has no leader: n1 is down, n2 is down and n3 is starting");
  }

  @Test
  void refusalsAreNeitherRetriedNorHeldAgainstTheNode() {
    script = caller -> Replies.fail(caller, new BusyException("held", 7));
    for (int i = 0; i < 50; i++) {
      assertThatThrownBy(() -> Calls.join(call()))
          .isInstanceOfSatisfying(
              BusyException.class, busy -> assertThat(busy.backoffMillis()).isEqualTo(7));
    }
    assertThat(received).hasValue(50);
  }

  @Test
  void aWriterHearsOfEachAttemptThatFailed() {
    script =
        caller ->
            Replies.fail(
                caller,
                received.get() == 1 ? NotLeaderException.deposed(0) : Errors.exhausted("full"));
    List<Boolean> mayHaveApplied = new CopyOnWriteArrayList<>();

    assertThatThrownBy(
            () ->
                Calls.join(
                    nodes.write(
                        null,
                        WriteRequest.getDefaultInstance(),
                        failure -> mayHaveApplied.add(ClusterException.mayHaveApplied(failure)))))
        .matches(Errors::isExhausted);
    assertThat(mayHaveApplied).containsExactly(true, false);
  }

  @Test
  void theBreakerOpensOnAFailingNodeAndClosesWhenItIsWell() {
    script = GrpcNodeClientTest::down;
    List<CompletableFuture<WriteReply>> calls = Stream.generate(this::call).limit(20).toList();
    await().until(() -> trips() == 1);
    script = GrpcNodeClientTest::answer;
    calls.forEach(CompletableFuture::join);
    assertThat(meters.get("quadshard.breaker.open").gauge().value()).isZero();
  }

  private double trips() {
    return meters.get("quadshard.breaker.trips").tag("node", "n1").counter().count();
  }

  private static void answer(StreamObserver<WriteReply> caller) {
    Replies.now(caller, WriteReply::getDefaultInstance);
  }

  private static void down(StreamObserver<WriteReply> caller) {
    caller.onError(Errors.unavailable("stopping"));
  }

  private CompletableFuture<WriteReply> call() {
    return nodes.call(
        0, () -> "shard 3", IdTableServiceGrpc.getWriteMethod(), WriteRequest.getDefaultInstance());
  }
}
