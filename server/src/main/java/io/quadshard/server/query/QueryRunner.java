package io.quadshard.server.query;

import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.ShardReply;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.rpc.Clock;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.group.DataStateMachine;
import io.quadshard.server.state.shard.Scan;
import io.quadshard.server.state.shard.Shard;
import io.quadshard.server.state.shard.ShardQueryEvaluator;
import io.quadshard.server.state.shard.ShardView;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * The executor of queries on one node's shards. It keeps a query from blocking writes or other
 * queries.
 *
 * <p>A query first runs under its group's read lock, which costs nothing more. If it is still
 * running when it would be in the way, it starts again on a snapshot, with no lock. Either way it
 * sees the shard at one instant.
 */
public final class QueryRunner {
  /** How long a query may keep the lock while something waits for it. */
  private static final long CONTENDED_NANOS = TimeUnit.MICROSECONDS.toNanos(500);

  /** And while nothing does. This bounds the work that is done twice. */
  private static final long UNCONTENDED_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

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

  private final Function<Scope, Replica<DataStateMachine, WriteReceipt>> replicas;
  private final LongQueries longQueries;

  public QueryRunner(Function<Scope, Replica<DataStateMachine, WriteReceipt>> replicas) {
    this(replicas, new LongQueries());
  }

  QueryRunner(
      Function<Scope, Replica<DataStateMachine, WriteReceipt>> replicas, LongQueries longQueries) {
    this.replicas = replicas;
    this.longQueries = longQueries;
  }

  /** Answers a query that has one reply. */
  public ShardReply answer(
      ShardQuery query, BiFunction<ShardQueryEvaluator, ShardView, ShardReply> how) {
    Run run = new Run(query);
    return run.underLock((shard, view) -> how.apply(run.evaluator, view))
        .orElseGet(
            () ->
                run.admitted(
                    checkpoint -> {
                      try (ShardView view =
                          run.withShard(shard -> ShardView.snapshot(shard, query, checkpoint))) {
                        return how.apply(run.evaluator, view);
                      }
                    }));
  }

  /** Finds a search's matches. The caller closes the scan. */
  public Scan search(ShardQuery query) {
    Run run = new Run(query);
    return run.underLock(
            (shard, view) -> Scan.open(shard, run.evaluator.search(view), query.getPointsOnly()))
        .orElseGet(() -> run.admitted(run::searchSnapshot));
  }

  /** One query, through both of its attempts. */
  private final class Run {
    private final ShardQuery query;
    private final Replica<DataStateMachine, WriteReceipt> replica;
    private final QueryDeadline deadline = new QueryDeadline();
    private final ShardQueryEvaluator evaluator;
    private final int stepCost;

    Run(ShardQuery query) {
      this.query = query;
      this.replica = replicas.apply(query.getScope());
      deadline.check();
      Space space = replica.readLinearizable(group -> group.at(query.getScope()).layout().space());
      this.evaluator = new ShardQueryEvaluator(query, space, Clock.wallMillis());
      this.stepCost = evaluator.stepCost();
    }

    /** Empty if the query must give the lock up, or could not in time. */
    <T> Optional<T> underLock(BiFunction<Shard, ShardView, T> how) {
      if (stepCost > COST_PER_CHECK) {
        return Optional.empty();
      }
      try {
        return Optional.of(
            withShard(
                shard -> how.apply(shard, ShardView.live(shard, checkpoint(lockTimeCheck())))));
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
                      Scan.awaitingMatches(shard, query.getPointsOnly())));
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
      return replica.readLinearizable(
          group -> reader.apply(group.at(query.getScope()).shard(query.getShard())));
    }

    private Checkpoint checkpoint(Runnable check) {
      return new Checkpoint(
          Math.max(1, Math.min(STEPS_PER_CHECK, COST_PER_CHECK / stepCost)), check);
    }
  }
}
