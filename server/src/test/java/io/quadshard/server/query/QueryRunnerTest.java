package io.quadshard.server.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import io.grpc.Context;
import io.quadshard.cluster.codec.RecordPage;
import io.quadshard.cluster.error.CrossingLogTruncatedException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.DataCommand;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.ShardMap;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Threads;
import io.quadshard.server.raft.SoleReplica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.shard.Scan;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import io.quadshard.server.state.shard.ShardView;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Queries on a real state machine under a real lock, with no log. */
class QueryRunnerTest {
  private static final Scope SCOPE =
      Scope.newBuilder().setGroup(1).setCollectionId(1).setEpoch(1).build();
  private static final int RECORDS = 20_000;

  private final DataStateMachine state =
      new DataStateMachine(new DataStateMachine.Identity(1, 1, 0));
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private final Random random = new Random(1);

  @AutoClose("shutdownNow")
  private final ScheduledExecutorService timer = Threads.timer("test");

  private final QueryRunner queries =
      new QueryRunner(
          scope -> new ReadBarrier(1, new Locked(), null, Runnable::run),
          Runnable::run,
          new LongQueries(1, 1 << 20));

  /** Run each time that a query lets go of the lock. */
  private volatile Runnable afterRead = () -> {};

  private int writes;

  private final class Locked extends SoleReplica<DataStateMachine, WriteReceipt> {
    @Override
    public CompletableFuture<WriteReceipt> submit(MessageLite command) {
      throw new UnsupportedOperationException();
    }

    @Override
    public <T> T readLocal(Function<DataStateMachine, T> reader) {
      lock.readLock().lock();
      try {
        return reader.apply(state);
      } finally {
        lock.readLock().unlock();
        afterRead.run();
      }
    }

    @Override
    public boolean isContended() {
      return lock.hasQueuedThreads();
    }
  }

  @BeforeEach
  void fill() {
    apply(
        DataCommand.newBuilder()
            .setInstall(
                new Layout(1, Collection.getDefaultInstance(), 1, new ShardMap.Leaf(1, 1), 1, 0)
                    .store()));
    put(IntStream.range(0, RECORDS));
  }

  private synchronized void put(IntStream ids) {
    WriteRequest.Builder write =
        WriteRequest.newBuilder()
            .setScope(SCOPE)
            .setDigest(ByteString.copyFromUtf8("d" + writes++));
    ByteString fields =
        Record.newBuilder()
            .putFields("n", Value.newBuilder().setInteger(writes).build())
            .build()
            .toByteString();
    ids.forEach(
        i ->
            write.addPuts(
                StoredRecord.newBuilder()
                    .setId(ByteString.copyFromUtf8("r" + i))
                    .setX(random.nextDouble(-50, 50))
                    .setY(random.nextDouble(-50, 50))
                    .setFields(fields)));
    apply(DataCommand.newBuilder().setWrite(write));
  }

  private void apply(DataCommand.Builder command) {
    lock.writeLock().lock();
    try {
      state.apply(command.build().toByteString(), 0);
      state.endEntry();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      lock.writeLock().unlock();
    }
  }

  private static ShardQuery.Builder everything(int conditions) {
    Condition always =
        Condition.newBuilder()
            .setField("n")
            .setOperator(Condition.Operator.OPERATOR_GREATER)
            .setValue(Value.newBuilder().setInteger(0))
            .build();
    return ShardQuery.newBuilder()
        .setScope(SCOPE)
        .setShard(1)
        .addAllWhere(Collections.nCopies(conditions, always));
  }

  private ShardReply answer(
      ShardQuery query, BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    return Calls.join(queries.answer(query, how));
  }

  /** Counts again and again in one walk's time, which only its checkpoint can end. */
  private CompletableFuture<ShardReply> endless(Context context, CountDownLatch started) {
    return CompletableFuture.supplyAsync(
        () ->
            answer(
                everything(1).build(),
                (read, view) -> {
                  started.countDown();
                  while (true) {
                    assertThat(read.count(view).getCount()).isEqualTo(RECORDS);
                  }
                }),
        task -> Threads.named("query").newThread(context.wrap(task)).start());
  }

  @Test
  void writesAndShortQueriesGoOnBesideEndlessOnesWhichEndWhenCancelled()
      throws InterruptedException {
    Context.CancellableContext caller = Context.ROOT.withCancellation();
    CountDownLatch started = new CountDownLatch(12);
    List<CompletableFuture<ShardReply>> endless =
        Stream.generate(() -> endless(caller, started)).limit(6).toList();
    // Each starts under the lock and on a snapshot. Four take all the memory, and the others wait
    // for
    // it.
    started.await();
    await().atMost(Duration.ofMinutes(1)).until(() -> waitingForMemory() == 2);

    for (int i = 0; i < 20; i++) {
      put(random.ints(100, 0, RECORDS).distinct());
      // Its conditions send it straight to a snapshot.
      ShardQuery nearest = everything(200).setLimit(1).setMaxDistance(1e9).build();
      assertThat(answer(nearest, ShardQueryEvaluator::nearest).getRecordsList()).hasSize(1);
    }
    assertThat(endless).noneMatch(CompletableFuture::isDone);

    caller.cancel(null);
    endless.forEach(
        query -> assertThatThrownBy(() -> Calls.join(query)).hasMessageStartingWith("CANCELLED"));
  }

  @Test
  void aWalkEndsAtItsDeadlineAndGivesBackWhatItHeld() {
    for (int i = 0; i < 8; i++) {
      Context caller = Context.ROOT.withDeadlineAfter(30, TimeUnit.MILLISECONDS, timer);
      assertThatThrownBy(() -> Calls.join(endless(caller, new CountDownLatch(0))))
          .hasMessageStartingWith("DEADLINE_EXCEEDED");
    }
    assertThat(answer(everything(200).build(), ShardQueryEvaluator::count).getCount())
        .isEqualTo(RECORDS);
  }

  @Test
  void aSearchOfASnapshotGivesEachRecordOnceAsItWasAtOneInstant() {
    // Write number n gives its records the field n. Each round of ten rewrites them all.
    afterRead = () -> put(IntStream.range(0, RECORDS / 10).map(i -> 10 * i + writes % 10));
    List<Record> found = new ArrayList<>();
    try (Scan scan = queries.search(everything(200).build()).scan()) {
      found.addAll(RecordPage.decode(scan.firstPage().getPage()).getRecordsList());
      while (!scan.isFinished()) {
        found.addAll(
            RecordPage.decode(new Locked().readLocal(group -> scan.nextPage()).getPage())
                .getRecordsList());
      }
    }

    assertThat(found.stream().map(Record::getId).distinct().count())
        .isEqualTo(found.size())
        .isEqualTo(RECORDS);
    // The snapshot is the third hold of the lock, so it follows the first write and two more.
    assertThat(found.stream().map(record -> record.getFieldsOrThrow("n").getInteger()).distinct())
        .containsExactlyInAnyOrder(1L, 2L, 3L);
    assertThat(writes).isGreaterThan(6);
  }

  private static long waitingForMemory() {
    return Thread.getAllStackTraces().values().stream()
        .filter(
            stack ->
                Stream.of(stack).anyMatch(frame -> frame.getMethodName().equals("awaitMemory")))
        .count();
  }

  @Test
  void aQueryThatOutlastsTheCrossingLogMakesItKeepEnoughForTheNextAttempt() {
    Supplier<ShardQuery> fromNow =
        () ->
            everything(0)
                .setSince(
                    answer(everything(0).build(), ShardQueryEvaluator::count)
                        .getReadPosition()
                        .getPosition())
                .build();
    ShardQuery first = fromNow.get();
    put(IntStream.range(RECORDS, RECORDS + 40_000));
    assertThatThrownBy(() -> answer(first, ShardQueryEvaluator::departures))
        .isInstanceOf(CrossingLogTruncatedException.class);
    assertThat(answer(first, ShardQueryEvaluator::count).getReadPosition().getNodesVisited())
        .as("work that would be thrown away")
        .isZero();

    ShardQuery second = fromNow.get();
    put(IntStream.range(RECORDS + 40_000, RECORDS + 80_000));
    assertThat(answer(second, ShardQueryEvaluator::departures).getDepartedList()).isEmpty();
  }
}
