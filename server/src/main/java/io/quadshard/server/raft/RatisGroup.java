package io.quadshard.server.raft;

import io.quadshard.cluster.error.NotLeaderException;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.LogEntry;
import io.quadshard.cluster.proto.ReplicaState;
import io.quadshard.server.state.StateMachine;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/** One running member of a Ratis group. */
final class RatisGroup<S extends StateMachine<R>, R> {
  private static final long SNAPSHOT_TIMEOUT_MILLIS = 600_000;
  private static final long HAND_OVER_TIMEOUT_MILLIS = 1_000;

  /** A follower that has not answered its leader for this long is no spare copy. */
  private static final long SILENT_MILLIS = 3_000;

  /**
   * How long the peers must be missing to count as forgotten. Each chunk of a snapshot takes them
   * away for an instant.
   */
  private static final long FORGOTTEN_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private static final CompletableFuture<?> CONFIRMED = CompletableFuture.completedFuture(true);

  final RatisStateMachine<S, R> machine;
  final ProposalBatcher<R> batcher;
  private final int id;
  private final RaftServer.Division division;
  private final RaftServer server;
  private final RaftGroupId groupId;
  private final ClientId client = ClientId.randomId();
  private final AtomicLong calls = new AtomicLong();
  private final Lease lease = new Lease();
  private volatile CompletableFuture<Boolean> change = CompletableFuture.completedFuture(true);
  private volatile CompletableFuture<?> renewal = CompletableFuture.completedFuture(true);

  private volatile @Nullable Long peersForgottenNanos;

  RatisGroup(
      int id, IntSupplier format, RatisStateMachine<S, R> machine, RaftServer.Division division) {
    this.id = id;
    this.machine = machine;
    this.division = division;
    this.server = division.getRaftServer();
    this.groupId = division.getMemberId().getGroupId();
    this.batcher = new ProposalBatcher<>(this, id, format);
  }

  /** Ratis closes a member that it finds outside the configuration. */
  boolean isAlive() {
    return division.getInfo().isAlive();
  }

  /**
   * Whether the member must be opened again, to read its peers from its files. When an append
   * overwrites entries, Ratis also drops the changes of peers that the same append brought, and
   * goes on with older ones, or with none.
   */
  boolean hasForgottenItsPeers() {
    LogEntryProto applied = machine.appliedPeers();
    RaftConfiguration used = division.getRaftConf();
    // A snapshot comes with the leader's latest peers, which a member has only once its log does.
    if (used.getLogEntryIndex() >= applied.getIndex()
        || division.getInfo().getLastAppliedIndex() < applied.getIndex()
        || (used.getPreviousPeers().isEmpty()
            && Set.copyOf(used.getCurrentPeers())
                .equals(
                    Set.copyOf(
                        ProtoUtils.toRaftPeers(applied.getConfigurationEntry().getPeersList()))))) {
      peersForgottenNanos = null;
      return false;
    }
    Long since = peersForgottenNanos;
    peersForgottenNanos = since == null ? Long.valueOf(System.nanoTime()) : since;
    return since != null && System.nanoTime() - since > FORGOTTEN_NANOS;
  }

  /** The term that this member leads in, once it has applied all earlier terms' entries. */
  private long leadingTerm() {
    DivisionInfo info = division.getInfo();
    long term = info.getCurrentTerm();
    return info.isAlive() && info.isLeaderReady() && info.getCurrentTerm() == term
        ? term
        : Lease.NO_TERM;
  }

  /** The term that this member may serve in, or {@link Lease#NO_TERM}. */
  long servingTerm() {
    long term = leadingTerm();
    return term != Lease.NO_TERM && (isAlone() || lease.mayServe(term, Lease.Moment.now()))
        ? term
        : Lease.NO_TERM;
  }

  /** Whether this is the only member. Nobody else can lead then, so no lease is needed. */
  private boolean isAlone() {
    RaftConfiguration peers = division.getRaftConf();
    return peers.getCurrentPeers().size() == 1
        && peers.getPreviousPeers().isEmpty()
        && peers.getPeer(division.getId()) != null;
  }

  /** Completes only if no other leader had acknowledged anything when it was called. */
  CompletableFuture<?> confirmLeadership() {
    long term = servingTerm();
    if (term == Lease.NO_TERM) {
      return CompletableFuture.failedFuture(notLeader(false));
    }
    double left = isAlone() ? 1 : lease.shareLeft(term, Lease.Moment.now());
    if (left <= 0) {
      return batcher.barrier();
    }
    if (left < 0.5 && renewal.isDone()) {
      renewal = batcher.barrier();
    }
    return CONFIRMED;
  }

  NotLeaderException notLeader(boolean mayHaveApplied) {
    RaftPeerId leader = division.getInfo().getLeaderId();
    return new NotLeaderException(
        id, leader == null ? "" : Topology.nodeId(leader.toString()), mayHaveApplied);
  }

  @SuppressWarnings("unchecked") // The reply is the object that this member's machine made.
  EntryResults<R> commit(LogEntry entry, Runnable onCommit) throws IOException {
    Lease.Moment begun = Lease.Moment.now();
    long term = servingTerm();
    if (term == Lease.NO_TERM) {
      throw notLeader(true);
    }
    RaftClientReply reply =
        server.submitClientRequest(
            RaftClientRequest.newBuilder()
                .setClientId(client)
                .setServerId(division.getId())
                .setGroupId(groupId)
                .setCallId(calls.incrementAndGet())
                .setType(RaftClientRequest.writeRequestType())
                .setMessage(
                    new Proposal(UnsafeByteOperations.unsafeWrap(entry.toByteArray()), onCommit))
                .build());
    // In a later term, this member might not have waited out its predecessor.
    if (!reply.isSuccess() || division.getInfo().getCurrentTerm() != term) {
      throw notLeader(true);
    }
    lease.renew(term, begun);
    return (EntryResults<R>) reply.getMessage();
  }

  ReplicaState state() {
    // A new member is outside the configuration while it catches up.
    boolean changing = !change.isDone();
    RaftConfiguration peers = division.getRaftConf();
    long term = servingTerm();
    long lastApplied = division.getInfo().getLastAppliedIndex();
    long applied = Math.max(0, lastApplied);
    return ReplicaState.newBuilder()
        .setTerm(term == Lease.NO_TERM ? division.getInfo().getCurrentTerm() : term)
        .setLeading(term != Lease.NO_TERM)
        .addAllPeers(
            Stream.concat(peers.getCurrentPeers().stream(), peers.getPreviousPeers().stream())
                .map(peer -> peer.getId().toString())
                .distinct()
                .sorted()
                .toList())
        .setStable(
            !changing && peers.getPreviousPeers().isEmpty() && applied >= peers.getLogEntryIndex())
        .setApplied(applied)
        .setCatchingUp(lastApplied < 0)
        .addAllSilent(
            followerSilenceMillis().entrySet().stream()
                .filter(follower -> follower.getValue() > SILENT_MILLIS)
                .map(follower -> follower.getKey().toString())
                .sorted()
                .toList())
        .build();
  }

  /** For how long each follower has not answered; empty unless this member leads. */
  Map<RaftPeerId, Long> followerSilenceMillis() {
    if (!division.getInfo().isLeader()) {
      return Map.of();
    }
    return division.getInfo().getRoleInfoProto().getLeaderInfo().getFollowerInfoList().stream()
        .collect(
            Collectors.toMap(
                follower -> RaftPeerId.valueOf(follower.getId().getId()),
                follower -> follower.getLastRpcElapsedTimeMs(),
                Math::min));
  }

  /**
   * What each follower has committed, for those that are behind; empty unless this member leads.
   */
  Map<RaftPeerId, Long> laggingFollowers() {
    if (!division.getInfo().isLeader()) {
      return Map.of();
    }
    long committed = division.getRaftLog().getLastCommittedIndex();
    return division.getCommitInfos().stream()
        .filter(peer -> peer.getCommitIndex() < committed)
        .collect(
            Collectors.toMap(
                peer -> RaftPeerId.valueOf(peer.getServer().getId()),
                peer -> peer.getCommitIndex(),
                Math::max));
  }

  /** The other members, while this one knows no leader and so asks for their votes. */
  List<RaftPeerId> neededVoters() {
    return division.getInfo().getLeaderId() != null
        ? List.of()
        : division.getRaftConf().getAllPeers().stream()
            .map(RaftPeer::getId)
            .filter(peer -> !peer.equals(division.getId()))
            .toList();
  }

  /**
   * Changes the members, unless they are no longer the expected ones. A new one catches up first.
   */
  CompletableFuture<Boolean> reconfigure(List<RaftPeer> expected, List<RaftPeer> next)
      throws IOException {
    SetConfigurationRequest.Arguments arguments =
        SetConfigurationRequest.Arguments.newBuilder()
            .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
            .setServersInCurrentConf(expected)
            .setServersInNewConf(next)
            .build();
    change =
        succeeded(
            server.setConfigurationAsync(
                new SetConfigurationRequest(
                    client, division.getId(), groupId, calls.incrementAndGet(), arguments)));
    return change;
  }

  /** Transfers the leadership. Writes are refused until that ends. */
  CompletableFuture<Boolean> handOver(RaftPeerId successor) throws IOException {
    return succeeded(
        server.transferLeadershipAsync(
            new TransferLeadershipRequest(
                client,
                division.getId(),
                groupId,
                calls.incrementAndGet(),
                successor,
                HAND_OVER_TIMEOUT_MILLIS)));
  }

  CompletableFuture<Boolean> snapshot() {
    return succeeded(
        server.snapshotManagementAsync(
            SnapshotManagementRequest.newCreate(
                client,
                division.getId(),
                groupId,
                calls.incrementAndGet(),
                SNAPSHOT_TIMEOUT_MILLIS,
                1)));
  }

  private static CompletableFuture<Boolean> succeeded(CompletableFuture<RaftClientReply> call) {
    return call.handle((reply, error) -> error == null && reply.isSuccess());
  }
}
