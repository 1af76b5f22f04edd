package io.quadshard.faults.traffic;

import static java.util.Objects.requireNonNull;

import io.quadshard.client.Records;
import io.quadshard.client.Where;
import io.quadshard.faults.history.History;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.Point;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/**
 * A few records that callers race to take by condition. One is free while its value is odd. Safe
 * for any thread.
 */
final class Couriers {
  static final List<String> IDS = IntStream.range(0, 8).mapToObj(i -> "courier" + i).toList();

  private static final Condition FREE = Where.equal(RecordingClient.ODD, true);

  /**
   * A write that takes a courier. {@code end} is that of the call, if it said that it had taken
   * one.
   */
  private record Attempt(long value, long start, long end, boolean tookNone) {}

  private final History history;
  private final Map<Long, Record> written;
  private final AtomicLong numbers;
  private final Queue<Attempt> attempts = new ConcurrentLinkedQueue<>();

  Couriers(History history, Map<Long, Record> written, AtomicLong numbers) {
    this.history = history;
    this.written = written;
    this.numbers = numbers;
  }

  private static Point spot(String id) {
    double angle = IDS.indexOf(id);
    return Records.point(8 * Math.cos(angle), 8 * Math.sin(angle));
  }

  /**
   * Claims the nearest, takes one if it is free, or puts one afresh, which frees it half of the
   * time.
   */
  void step(RecordingClient caller, Point where) {
    String id = IDS.get(caller.random.nextInt(IDS.size()));
    switch (caller.random.nextInt(5)) {
      case 0 -> claimNearest(caller, where);
      case 1 -> takeIfFree(caller, id);
      default -> caller.put(List.of(id), () -> spot(id));
    }
  }

  /** The call is made twice, as a caller does that has lost its answer. */
  private void claimNearest(RecordingClient caller, Point where) {
    Record fields = taken("");
    ClaimRequest request =
        ClaimRequest.newBuilder()
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + numbers.incrementAndGet())
            .setPoint(where)
            .addWhere(FREE)
            .addWhere(Where.idPrefix("courier"))
            .putAllFields(fields.getFieldsMap())
            .build();
    long start = Clock.now();
    Optional<ClaimResponse> response = caller.insist(router -> router.claim(request));
    note(fields, start, response.map(ClaimResponse::hasClaimed));
    response
        .filter(ClaimResponse::hasClaimed)
        .map(answer -> answer.getClaimed().getRecord())
        .ifPresent(
            record ->
                history.add(
                    new History.Ack(record.getId(), caller.valueOf(record), record.getVersion())));
    if (response.isPresent()
        && caller
            .once(router -> router.claim(request))
            .filter(again -> !again.equals(response.get()))
            .isPresent()) {
      history.reject(
          "claim " + request.getRequestId() + " got another answer when it was repeated");
    }
  }

  private void takeIfFree(RecordingClient caller, String id) {
    Record fields = taken(id);
    PutRequest request =
        PutRequest.newBuilder()
            .setCollection(Traffic.COLLECTION)
            .setRequestId("r" + numbers.incrementAndGet())
            .addRecords(fields)
            .setKeepPoint(true)
            .setMergeFields(true)
            .addIfMatch(FREE)
            .build();
    long start = Clock.now();
    Optional<PutResponse> response = caller.insist(router -> router.put(request));
    note(fields, start, response.map(answer -> answer.getOutcomes(0) == Outcome.OUTCOME_APPLIED));
    response
        .filter(answer -> answer.getOutcomes(0) == Outcome.OUTCOME_APPLIED)
        .ifPresent(
            answer -> history.add(new History.Ack(id, valueOf(fields), answer.getVersions(0))));
  }

  /** The fields of a courier that is taken, with a new even value that belongs to no record yet. */
  private Record taken(String id) {
    long value = numbers.addAndGet(2) & ~1L;
    written.put(value, Record.getDefaultInstance());
    return Records.withoutPoint(
        id, Map.of(RecordingClient.VALUE, value, RecordingClient.ODD, false));
  }

  private static long valueOf(Record record) {
    return record.getFieldsOrThrow(RecordingClient.VALUE).getInteger();
  }

  private void note(Record fields, long start, Optional<Boolean> took) {
    attempts.add(
        new Attempt(
            valueOf(fields),
            start,
            took.orElse(false) ? Clock.now() : History.NEVER,
            !took.orElse(true)));
  }

  /** Adds the writes to the history, once the watchers have seen which courier each took. */
  void finish() {
    for (Attempt attempt : attempts) {
      Record seen = requireNonNull(written.get(attempt.value));
      String id = seen.getId();
      if (!id.isEmpty() && attempt.tookNone) {
        history.reject(
            "value " + attempt.value + " took " + id + ", though its call said that it took none");
      } else if (!id.isEmpty()) {
        history.add(
            new History.Write(
                id,
                attempt.value,
                seen.getPoint().getX(),
                seen.getPoint().getY(),
                attempt.start,
                attempt.end));
        history.add(new History.Taking(id, attempt.value));
      } else if (attempt.end != History.NEVER) {
        history.reject("value " + attempt.value + " was acknowledged, and no record ever had it");
      }
    }
  }
}
