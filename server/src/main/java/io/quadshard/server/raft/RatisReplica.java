package io.quadshard.server.raft;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.StatusRuntimeException;
import io.quadshard.proto.internal.LogEntry;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Function;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.server.RaftServer;
import org.jspecify.annotations.Nullable;

/**
 * One Ratis group member. One entry is in flight at a time, and the commands that arrive meanwhile
 * share the next entry and its fsync.
 */
final class RatisReplica<S extends StateMachine<R>, R> implements Replica<S, R> {
  /** Half of what Ratis allows; a larger entry would make the leader step down. */
  private static final int MAX_ENTRY_BYTES = 2 << 20;

  private static final long SNAPSHOT_TIMEOUT_MILLIS = 600_000;

  private record Waiting<R>(ByteString command, CompletableFuture<R> result) {}

  private final int group;

  private final RatisStateMachine<S, R> machine;
  private final long snapshotLogBytes;
  private final ClientId client = ClientId.randomId();
  private final BlockingQueue<Waiting<R>> waiting = new LinkedBlockingQueue<>();
  private final Thread writer;
  private volatile RaftServer.@Nullable Division member;
  private long lastCall;

  RatisReplica(int group, RatisStateMachine<S, R> machine, long snapshotLogBytes) {
    this.group = group;

    this.machine = machine;
    this.snapshotLogBytes = snapshotLogBytes;
    this.writer = Threads.named("log-" + group).newThread(this::writeEntries);
  }

  int group() {
    return group;
  }

  void start(RaftServer.Division division) {
    member = division;
    writer.start();
  }

  boolean isAlive() {
    RaftServer.Division division = member;
    return division != null && division.getInfo().isAlive();
  }

  @Override
  public CompletableFuture<R> submit(MessageLite command) {
    ByteString bytes = command.toByteString();
    if (bytes.size() > MAX_ENTRY_BYTES) {
      throw new IllegalArgumentException("a command of " + bytes.size() + " bytes fits no entry");
    }
    if (!isLeader()) {
      return CompletableFuture.failedFuture(notLeader());
    }
    CompletableFuture<R> result = new CompletableFuture<>();
    waiting.add(new Waiting<>(bytes, result));
    return result;
  }

  /** With one replica nobody else can lead, so a ready leader's state is the latest. */
  @Override
  public <T> T read(Function<S, T> reader) {
    if (!isLeader()) {
      throw notLeader();
    }
    return machine.read(reader);
  }

  @Override
  public boolean isLeader() {
    RaftServer.Division division = member;
    return division != null && division.getInfo().isAlive() && division.getInfo().isLeaderReady();
  }

  private StatusRuntimeException notLeader() {
    return Errors.unavailable("group " + group + " has no leader");
  }

  void stop() {
    member = null;
    writer.interrupt();
  }

  private void writeEntries() {
    try {
      while (member != null) {
        List<Waiting<R>> batch = new ArrayList<>(List.of(waiting.take()));
        int bytes = batch.get(0).command.size();
        for (Waiting<R> next; (next = waiting.peek()) != null; batch.add(waiting.remove())) {
          bytes += next.command.size();
          if (bytes > MAX_ENTRY_BYTES) {
            break;
          }
        }
        writeEntry(batch);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    waiting.forEach(command -> command.result.completeExceptionally(notLeader()));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Ratis logs a snapshot that fails.
  private void writeEntry(List<Waiting<R>> batch) {
    LogEntry.Builder entry =
        LogEntry.newBuilder()
            .setFormatVersion(DataFormat.VERSION)
            .setTimeMillis(System.currentTimeMillis());
    batch.forEach(command -> entry.addCommands(command.command));
    try {
      RaftServer.Division division = requireNonNull(member, "the node is stopping");
      List<CompletableFuture<R>> results = commit(division, entry.build());
      for (int i = 0; i < batch.size(); i++) {
        CompletableFuture<R> result = batch.get(i).result;
        results
            .get(i)
            .handle(
                (value, error) ->
                    error == null ? result.complete(value) : result.completeExceptionally(error));
      }
      if (machine.claimSnapshot(snapshotLogBytes)) {
        division
            .getRaftServer()
            .snapshotManagementAsync(
                SnapshotManagementRequest.newCreate(
                    client,
                    division.getId(),
                    division.getMemberId().getGroupId(),
                    ++lastCall,
                    SNAPSHOT_TIMEOUT_MILLIS,
                    1));
      }
    } catch (IOException | RuntimeException e) {
      StatusRuntimeException unknown =
          Errors.unavailable("group " + group + " could not commit: " + Errors.describe(e));
      batch.forEach(command -> command.result.completeExceptionally(unknown));
    }
  }

  @SuppressWarnings("unchecked") // The reply is the object that this replica's machine made.
  private List<CompletableFuture<R>> commit(RaftServer.Division division, LogEntry entry)
      throws IOException {
    RaftClientRequest request =
        RaftClientRequest.newBuilder()
            .setClientId(client)
            .setServerId(division.getId())
            .setGroupId(division.getMemberId().getGroupId())
            .setCallId(++lastCall)
            .setType(RaftClientRequest.writeRequestType())
            .setMessage(
                Message.valueOf(
                    org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations.unsafeWrap(
                        entry.toByteArray())))
            .build();
    RaftClientReply reply = division.getRaftServer().submitClientRequest(request);
    if (!reply.isSuccess()) {
      throw new IOException(reply.getException());
    }
    return ((RatisStateMachine.Results<R>) reply.getMessage()).byCommand();
  }
}
