package io.quadshard.server.query;

import io.grpc.Context;
import io.quadshard.cluster.codec.Projection;
import io.quadshard.cluster.proto.ReadIndexReply;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.CollectionState;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.shard.Scan;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import io.quadshard.server.state.shard.ShardView;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * The executor of queries on one node's shards. It keeps a query from blocking writes or other
 * queries.
 *
 * <p>A small query is first tried on the thread that brought it, which saves waking another. On a
 * thread of its own, a query runs under its group's read lock, which costs nothing more. If it is
 * still running when it would be in the way, it starts again on a snapshot, with no lock. In each
 * case it sees the shard at one instant.
 */
public final class QueryRunner {
  /** How long a query may keep the lock while something waits for it. */
  private static final long CONTENDED_NANOS = TimeUnit.MICROSECONDS.toNanos(500);

  /** And while nothing does. This bounds the work that is done twice. */
  private static final long UNCONTENDED_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** How long a query may keep a thread that is not its own. */
  private static final long QUICK_NANOS = TimeUnit.MICROSECONDS.toNanos(250);

  /**
   * After one has run out of that time, none is tried for this long, so slow queries waste little
   * of a socket's thread.
   */
  private static final long QUICK_PAUSE_NANOS = 8 * QUICK_NANOS;

  /** A larger query takes too long to parse. */
  private static final int QUICK_BYTES = 1 << 10;

  /** The most work between two checks, in the unit of {@link ShardQueryEvaluator#stepCost}. */
  private static final int COST_PER_CHECK = 8_192;

  /** Reading the clock after so many steps costs nothing that shows. */
  private static final int STEPS_PER_CHECK = 64;

  /** Ends a query's attempt under the lock. */
  private static final class LockNeeded extends RuntimeException {
    private static final long serialVersionUID = 1;

    LockNeeded() {
      super(null, null, false, false);
    }
  }

  private final Function<Scope, ReadBarrier> barriers;
  private final Executor background;
  private final LongQueries longQueries;
  private volatile long lastOverrunNanos = Clock.now() - QUICK_PAUSE_NANOS;

  public QueryRunner(Function<Scope, ReadBarrier> barriers, Executor background) {
    this(barriers, background, new LongQueries());
  }

  QueryRunner(Function<Scope, ReadBarrier> barriers, Executor background, LongQueries longQueries) {
    this.barriers = barriers;
    this.background = background;
    this.longQueries = longQueries;
  }

  /** Answers a query that has one reply. It never blocks. */
  public CompletableFuture<ShardReply> answer(
      ShardQuery query, BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    Context context = Context.current();
    return barriers
        .apply(query.getScope())
        .await()
        .thenCompose(
            read ->
                quickly(query, read, how)
                    .map(CompletableFuture::completedFuture)
                    .orElseGet(
                        () ->
                            CompletableFuture.supplyAsync(
                                () -> answerAt(read, query, how),
                                context.fixedContextExecutor(background))));
  }

  private Optional<ShardReply> quickly(
      ShardQuery query,
      ReadIndexReply read,
      BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    long since = Clock.now();
    if (query.getSerializedSize() > QUICK_BYTES || since - lastOverrunNanos < QUICK_PAUSE_NANOS) {
      return Optional.empty();
    }
    Replica<DataStateMachine, WriteReceipt> replica = barriers.apply(query.getScope()).replica();
    Runnable timeCheck =
        () -> {
          if (Clock.now() - since > QUICK_NANOS) {
            throw new LockNeeded();
          }
        };
    try {
      return replica.ifUnlocked(
          () ->
              replica.readAt(
                  read.getIndex(),
                  group -> {
                    CollectionState collection = collectionOf(query, group);
                    ShardQueryEvaluator evaluator =
                        new ShardQueryEvaluator(
                            query, collection.layout().space(), read.getTimeMillis());
                    return how.apply(
                        evaluator,
                        ShardView.live(
                            collection.shardFor(query),
                            query,
                            lockedCheckpoint(evaluator.stepCost(), timeCheck)));
                  }));
    } catch (LockNeeded e) {
      lastOverrunNanos = Clock.now();
      return Optional.empty();
    }
  }

  private static CollectionState collectionOf(ShardQuery query, DataStateMachine group) {
    return group.collection(query.getScope().getCollectionId());
  }

  private static int stride(int stepCost) {
    return Math.max(1, Math.min(STEPS_PER_CHECK, COST_PER_CHECK / stepCost));
  }

  /** A step that cannot be stopped is never taken under the lock. */
  private static Checkpoint lockedCheckpoint(int stepCost, Runnable check) {
    return new Checkpoint(
        stride(stepCost),
        check,
        () -> {
          throw new LockNeeded();
        });
  }

  /**
   * Waits until a group's replica may be read. The result is good for all queries of the current
   * call.
   */
  ReadIndexReply awaitBarrier(Scope scope) {
    return Calls.join(barriers.apply(scope).await());
  }

  /** Answers a query on this thread, which it may block. */
  ShardReply answerAt(
      ReadIndexReply read,
      ShardQuery query,
      BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    Run run = new Run(query, read);
    return run.timed(
        run.underLock((shard, view) -> how.apply(run.evaluator, view))
            .orElseGet(
                () ->
                    run.admitted(
                        checkpoint -> {
                          try (ShardView view =
                              run.withShard(
                                  shard -> ShardView.snapshot(shard, query, checkpoint))) {
                            return how.apply(run.evaluator, view);
                          }
                        })));
  }

  /** A search's matches, and the reply that starts its stream. */
  public record Found(Scan scan, ShardReply first) {}

  /** Finds a search's matches on this thread, which it may block. The caller closes the scan. */
  public Found search(ShardQuery query) {
    Run run = new Run(query, awaitBarrier(query.getScope()));
    Scan scan =
        run.underLock(
                (shard, view) -> Scan.open(shard, run.evaluator.search(view), Projection.of(query)))
            .orElseGet(() -> run.admitted(run::searchSnapshot));
    return new Found(scan, run.timed(scan.firstPage()));
  }

  /** One query on a thread of its own, through both of its attempts. */
  private final class Run {
    private final long startNanos = Clock.now();
    private final ShardQuery query;
    private final long index;
    private final Replica<DataStateMachine, WriteReceipt> replica;
    private final QueryDeadline deadline = new QueryDeadline();
    private final ShardQueryEvaluator evaluator;
    private final int stepCost;

    Run(ShardQuery query, ReadIndexReply read) {
      this.query = query;
      this.index = read.getIndex();
      this.replica = barriers.apply(query.getScope()).replica();
      deadline.check();
      Space space = replica.readAt(index, group -> collectionOf(query, group).layout().space());
      this.evaluator = new ShardQueryEvaluator(query, space, read.getTimeMillis());
      this.stepCost = evaluator.stepCost();
    }

    ShardReply timed(ShardReply reply) {
      return reply.toBuilder()
          .setBusyMicros((int) TimeUnit.NANOSECONDS.toMicros(Clock.now() - startNanos))
          .build();
    }

    /** Empty if the query must give the lock up, or could not in time. */
    <T> Optional<T> underLock(BiFunction<Shard, ShardView, T> how) {
      if (stepCost > COST_PER_CHECK) {
        return Optional.empty();
      }
      try {
        return Optional.of(
            withShard(
                shard ->
                    how.apply(
                        shard,
                        ShardView.live(
                            shard, query, lockedCheckpoint(stepCost, lockTimeCheck())))));
      } catch (LockNeeded e) {
        return Optional.empty();
      }
    }

    private Runnable lockTimeCheck() {
      long since = Clock.now();
      return () -> {
        long held = Clock.now() - since;
        if (held > UNCONTENDED_NANOS || (held > CONTENDED_NANOS && replica.isContended())) {
          throw new LockNeeded();
        }
      };
    }

    /** Runs an attempt on a snapshot, and a second if the first could not reserve memory. */
    <T> T admitted(Function<Checkpoint, T> attempt) {
      try (LongQueries.Admission admission =
          longQueries.admit(withShard(ShardView::mostSnapshotBytes), deadline)) {
        try {
          return attempt.apply(checkpoint(admission::check));
        } catch (LongQueries.NoMemory e) {
          admission.awaitMemory();
          return attempt.apply(checkpoint(admission::check));
        }
      }
    }

    Scan searchSnapshot(Checkpoint checkpoint) {
      record Opened(ShardView view, Scan scan) {}
      Opened opened =
          withShard(
              shard ->
                  new Opened(
                      ShardView.snapshot(shard, query, checkpoint),
                      Scan.awaitingMatches(shard, Projection.of(query))));
      try (ShardView view = opened.view) {
        opened.scan.adopt(view, evaluator.search(view), this::locked);
        return opened.scan;
      } catch (RuntimeException e) {
        opened.scan.close();
        throw e;
      }
    }

    private void locked(Runnable step) {
      replica.readLocal(
          group -> {
            step.run();
            return group;
          });
    }

    <T> T withShard(Function<Shard, T> reader) {
      return replica.readAt(
          index, group -> reader.apply(collectionOf(query, group).shardFor(query)));
    }

    private Checkpoint checkpoint(Runnable check) {
      return new Checkpoint(stride(stepCost), check);
    }
  }
}
