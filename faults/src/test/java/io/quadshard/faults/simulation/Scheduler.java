package io.quadshard.faults.simulation;

import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;

/**
 * Simulated time. Events run one by one on this thread. Blocking code runs on threads of its own,
 * but only while this one waits, so the order of everything follows from the seed.
 */
final class Scheduler extends Thread implements Clock {
  private record Event(long nanos, long order, Runnable action) {}

  /** Unwinds the blocking code that is left when the world ends. */
  private static final class Ended extends Error {}

  final Random random;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::nanos).thenComparingLong(Event::order));
  private final Semaphore schedulerPermit = new Semaphore(0);
  private final Set<Actor> actors = new LinkedHashSet<>();

  /**
   * Actors whose code has ended. Starting a thread for each call would take much of a run's time.
   */
  private final Deque<Actor> idle = new ArrayDeque<>();

  private final CompletableFuture<Boolean> outcome = new CompletableFuture<>();
  private long now;
  private long order;
  private boolean ending;

  Scheduler(long seed) {
    this.random = new Random(seed);
    setDaemon(true);
  }

  /** Runs until the story ends, and throws whatever went wrong on the way. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome says how it ended.
  void play(Runnable scenario) {
    spawn(
        () -> {
          scenario.run();
          outcome.complete(true);
        });
    start();
    try {
      join();
    } catch (InterruptedException e) {
      throw Calls.interrupted();
    }
    outcome.join();
  }

  @Override
  public void run() {
    try {
      while (!outcome.isDone()) {
        Event event = events.remove();
        now = event.nanos;
        event.action.run();
      }
    } catch (RuntimeException | AssertionError e) {
      fail(e);
    }
    ending = true;
    List.copyOf(actors).forEach(Actor::proceed);
  }

  void fail(Throwable why) {
    outcome.completeExceptionally(why);
  }

  void after(double millis, Runnable action) {
    // Never the same instant, so that a history can tell what came first.
    events.add(new Event(now + 1 + (long) (millis * 1e6), order++, action));
  }

  /** Repeats an action for as long as it is wanted. */
  void every(Duration period, BooleanSupplier wanted, Runnable action) {
    after(
        (double) period.toMillis(),
        () -> {
          if (wanted.getAsBoolean()) {
            action.run();
            every(period, wanted, action);
          }
        });
  }

  CompletableFuture<Boolean> spawn(Runnable blocking) {
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    after(
        0,
        () -> {
          Actor actor = idle.isEmpty() ? new Actor() : idle.pop();
          actor.code =
              () -> {
                blocking.run();
                done.complete(true);
              };
          if (actors.add(actor)) {
            actor.start();
          }
          actor.proceed();
        });
    return done;
  }

  boolean chance(double share) {
    return random.nextDouble() < share;
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public long millis() {
    return now / 1_000_000;
  }

  @Override
  public void sleepFor(long millis) {
    throw new AssertionError("an event may not block");
  }

  @Override
  public CompletableFuture<Boolean> delay(long millis) {
    CompletableFuture<Boolean> due = new CompletableFuture<>();
    after((double) millis, () -> due.complete(true));
    return due;
  }

  @Override
  public <R> R await(CompletableFuture<R> future) {
    throw new AssertionError("an event may not block");
  }

  private final class Actor extends Thread implements Clock {
    private final Semaphore permit = new Semaphore(0);
    private Runnable code;

    Actor() {
      setDaemon(true);
    }

    void proceed() {
      permit.release();
      schedulerPermit.acquireUninterruptibly();
    }

    @Override
    public void run() {
      permit.acquireUninterruptibly();
      try {
        while (true) {
          code.run();
          idle.push(this);
          giveWay();
        }
      } catch (RuntimeException | Error e) {
        fail(e);
      }
      actors.remove(this);
      schedulerPermit.release();
    }

    private void giveWay() {
      if (!ending) {
        schedulerPermit.release();
        permit.acquireUninterruptibly();
      }
      if (ending) {
        throw new Ended();
      }
    }

    @Override
    public long nanos() {
      return now;
    }

    @Override
    public long millis() {
      return now / 1_000_000;
    }

    @Override
    public void sleepFor(long millis) {
      after((double) millis, this::proceed);
      giveWay();
    }

    @Override
    public CompletableFuture<Boolean> delay(long millis) {
      return Scheduler.this.delay(millis);
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Only wakes this actor.
    public <R> R await(CompletableFuture<R> future)
        throws InterruptedException, ExecutionException {
      if (!future.isDone()) {
        future.whenComplete((value, error) -> after(0, this::proceed));
        giveWay();
      }
      return future.get();
    }
  }
}
