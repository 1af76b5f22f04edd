package io.quadshard.cluster.discovery;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Server;
import io.grpc.stub.StreamObserver;
import io.quadshard.cluster.call.Replies;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.Names;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.NodeServiceGrpc;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Threads;
import io.quadshard.rpc.Transport;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Discovery of three scripted nodes on sockets, from the address of one. */
class ClusterDiscoveryTest {
  private final Map<String, Server> servers = new TreeMap<>();
  private final Map<String, NodeReport> reports = new ConcurrentHashMap<>();
  private final ScheduledExecutorService timer = Threads.timer("test");
  private Roster roster;
  private ClusterDiscovery discovery;

  @BeforeEach
  void start() throws IOException {
    Roster.Builder all =
        Roster.newBuilder()
            .setClusterId(1)
            .setVersion(1)
            .addGroups(Names.newBuilder().addAllNames(List.of("n1", "n2", "n3")));
    for (String id : List.of("n1", "n2", "n3")) {
      servers.put(
          id,
          Transport.listener(new Address(Address.LOOPBACK, 0))
              .addService(
                  new NodeServiceGrpc.NodeServiceImplBase() {
                    @Override
                    public void describe(Done request, StreamObserver<NodeReport> caller) {
                      Replies.now(caller, () -> reports.get(id));
                    }
                  })
              .build()
              .start());
      all.addNodesBuilder()
          .setId(id)
          .setAddress(Address.LOOPBACK + ":" + servers.get(id).getPort());
    }
    roster = all.build();
    report("n1", roster, 1);
    report("n2", roster, 0);
    report("n3", roster, 0);
    discovery =
        new ClusterDiscovery(
            List.of(Address.parse(roster.getNodes(2).getAddress())), Map.of(), Transport::dial);
  }

  @AfterEach
  void stop() {
    discovery.close();
    servers.values().forEach(Transport::stop);
    timer.shutdownNow();
  }

  /** {@code term} is that in which it leads, or zero. */
  private void report(String id, Roster known, long term) {
    reports.put(
        id,
        NodeReport.newBuilder()
            .setSelf(Member.newBuilder().setId(id))
            .setRoster(known)
            .putReplicas(0, ReplicaState.newBuilder().setLeading(term > 0).setTerm(term).build())
            .build());
  }

  private void awaitMembers(int count) {
    await()
        .ignoreExceptions()
        .until(
            () -> {
              discovery.refreshNow();
              return discovery.known().members().size() == count;
            });
  }

  @Test
  void oneNodeTellsOfTheRest() {
    assertThatThrownBy(discovery::known).hasMessageContaining("no node answers at");

    discovery.start();
    awaitMembers(3);

    assertThat(discovery.leader(0).getId()).isEqualTo("n1");
  }

  @Test
  void ofTwoThatClaimToLeadTheLaterTermCountsAndEndsTheCallsToTheOther() {
    discovery.start();
    awaitMembers(3);
    CompletableFuture<Done> call =
        discovery.atLeader(0, (node, channel) -> new CompletableFuture<>());

    report("n2", roster, 2);

    assertThatThrownBy(() -> Calls.join(call))
        .isInstanceOf(NotLeaderException.class)
        .matches(ClusterException::mayHaveApplied);
    assertThat(discovery.leader(0).getId()).isEqualTo("n2");
  }

  @Test
  void aLeaderThatFallsSilentIsKeptUntilAnotherIsKnown() {
    discovery.start();
    awaitMembers(3);

    Transport.stop(servers.get("n1"));
    awaitMembers(2);

    assertThat(discovery.leader(0).getId()).isEqualTo("n1");
    assertThat(discovery.isSilent(roster.getNodes(0))).isTrue();
    assertThat(discovery.whyUnreachable(0, Errors.unavailable("refused")))
        .contains("group 0 has no leader: n1 is down");
  }

  @Test
  void aNodeOfAnotherClusterIsNotBelieved() {
    discovery.start();
    awaitMembers(3);

    report("n2", roster.toBuilder().setClusterId(2).setVersion(9).build(), 9);
    awaitMembers(2);

    assertThat(discovery.known().topology().version()).isEqualTo(1);
    assertThat(discovery.leader(0).getId()).isEqualTo("n1");
  }

  /** Discovery is not started, so only the hint can lead the call on. */
  @Test
  void aRefusalThatNamesTheLeaderHasOnlyThatNodeAsked() {
    report("n2", roster, 2);
    discovery.learn(roster);

    String answeredBy =
        new LeaderCaller(discovery, timer, Duration.ofSeconds(30))
            .call(
                0,
                NodeServiceGrpc.getDescribeMethod(),
                null,
                (node, channel) ->
                    node.getId().equals("n1")
                        ? CompletableFuture.<String>failedFuture(
                            new NotLeaderException(0, "n2", false))
                        : CompletableFuture.completedFuture(node.getId()),
                failure -> {})
            .join();

    assertThat(answeredBy).isEqualTo("n2");
    assertThat(discovery.known().answers()).containsOnlyKeys("n2");
  }
}
