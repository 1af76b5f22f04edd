package io.quadshard.faults.history;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.v1.FenceEvent;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The checker on histories written by hand: "put ID VALUE START END", and so on. */
class VerdictTest {
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      a lost write                 | put a 1 0 1; get a 0 2 3                               | gave value 0
      a stale read                 | put a 1 0 1; put a 2 2 3; get a 1 4 5                  | gave value 1
      a read from the future       | get a 1 0 1; put a 1 2 3                               | gave value 1
      a retry that undoes a write  | put a 1 0 9; get a 1 1 2; put a 2 3 4; get a 1 5 6     | gave value 1
      a value that comes and goes  | put a 1 0 1; put a 2 2 -; get a 2 3 4; get a 1 5 6     | gave value 1
      a deleted record that returns| put a 1 0 1; put a 0 2 3; get a 1 4 5                  | gave value 1
      a mover that is missed       | put a 1 0 1; put a 2 2 9; search - 3 4                 | missed a
      a mover that is seen twice   | put a 1 0 1; put a 2 2 9; search 1,2 3 4               | gave a twice
      a stale search               | put a 1 0 1; put a 2 2 3; search 1 4 5                 | stale
      a record out of the region   | put a 100 0 1; search 100 2 3                          | out of the region
      a record from nowhere        | search 7 2 3                                           | nobody wrote
      a count that is short        | put a 1 0 1; put a 2 2 9; count 0 3 4                  | counted 0
      a count that is over         | put a 1 0 1; put a 2 2 9; count 2 3 4                  | counted 2
      """)
  void aBadHistoryIsRejected(String name, String calls, String words) {
    assertThat(Verdict.of(history(calls)).violations()).singleElement().asString().contains(words);
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      overlapping writes in any order | put a 1 0 5; put a 2 1 4; get a 1 6 7
      an unknown write that is late   | put a 1 0 -; put a 2 1 2; get a 2 3 4; get a 1 5 6
      an unknown delete, or none      | put a 1 0 1; put a 0 2 -; get a 1 3 4; get a 0 5 6
      a mover at either end           | put a 1 0 1; put a 2 2 9; search 2 3 4; search 1 5 6
      a record that leaves the region | put a 1 0 1; put a 100 2 9; search - 3 4; count 1 5 6
      """)
  void aGoodHistoryPasses(String name, String calls) {
    assertThat(Verdict.of(history(calls)).violations()).isEmpty();
  }

  /** A record's x is its value, and the region is x below 100. */
  private static History history(String calls) {
    History history = new History();
    History.Area region = put -> put.x() < 100;
    for (String call : calls.split("; ", -1)) {
      String[] words = call.split(" ", -1);
      long start = Long.parseLong(words[words.length - 2]);
      long end = call.endsWith("-") ? History.NEVER : Long.parseLong(words[words.length - 1]);
      List<Long> values =
          Stream.of(words[words.length - 3].split(",", -1))
              .filter(word -> !word.equals("-"))
              .map(Long::valueOf)
              .toList();
      switch (words[0]) {
        case "put" ->
            history.add(
                new History.Write(
                    words[1], values.get(0), values.get(0).doubleValue(), 0, start, end));
        case "get" -> history.add(new History.Read(words[1], values.get(0), start, end));
        case "count" ->
            history.add(
                new History.Query("Count", region, region, null, values.get(0), start, end));
        default ->
            history.add(
                new History.Query("Search", region, region, values, values.size(), start, end));
      }
    }
    return history;
  }

  /**
   * One id is put with the values 1, 2 and 3, each at that version, and the last as a claim. The
   * columns are the events of everything, those of a fence that holds values below 3, and the
   * version that was claimed.
   */
  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      sound events             | enter 1, move 2, move 3             | enter 1, move 2, exit 3          | 2 |
      a lost event             | enter 1, move 3                     | enter 1, exit 3                  | 2 | has no event
      a repeated event         | enter 1, move 2, move 2, move 3     | enter 1, move 2, exit 3          | 2 | repeated
      events out of order      | enter 1, move 3, move 2             | enter 1, exit 3, enter 2         | 2 | out of order
      a crossing as two events | enter 1, move 2, move 3             | enter 1, exit 2, enter 2, exit 3 | 2 | in place of
      a missed exit            | enter 1, move 2, move 3             | enter 1, move 2                  | 2 | in place of
      an event with no write   | enter 1, move 2, move 3, move 4     | enter 1, move 2, exit 3          | 2 | no put wrote
      two winners of a claim   | enter 1, move 2, move 3             | enter 1, move 2, exit 3          | 1 | won at version 2
      """)
  void eventsAndClaimsAreHeldAgainstTheWrites(
      String name, String committed, String told, long claimedAt, String words) {
    History history = history("put a 1 10 11; put a 2 20 21; put a 3 30 31");
    LongStream.of(1, 2, 3).forEach(value -> history.add(new History.Ack("a", value, value)));
    history.add(new History.Claim("a", 3, claimedAt, OptionalLong.empty()));
    history.add(watch(History.EVERYTHING, put -> true, committed));
    history.add(watch("low", put -> put.value() < 3, told));
    List<String> violations = Verdict.of(history).violations();
    if (words == null) {
      assertThat(violations).isEmpty();
    } else {
      assertThat(violations).singleElement().asString().contains(words);
    }
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      read after its expiry    | get a 1 200000000 200000001 | gave value 1
      gone before its expiry   | get a 0 5 6                 | gave value 0
      counted after its expiry | count 1 200000000 200000001 | counted 1
      """)
  void aRecordLastsExactlyUntilItsExpiry(String name, String call, String words) {
    History history = history("put a 1 0 1; " + call + "; get a 0 300000000 300000001");
    history.add(
        new History.Watch(
            "all",
            Map.of(History.EVERYTHING, put -> true),
            Long.MIN_VALUE,
            List.of(
                new History.Event(
                    History.EVERYTHING,
                    FenceEvent.Kind.KIND_ENTER,
                    FenceEvent.Cause.CAUSE_PUT,
                    "a",
                    1,
                    1,
                    100_000_000),
                new History.Event(
                    History.EVERYTHING,
                    FenceEvent.Kind.KIND_EXIT,
                    FenceEvent.Cause.CAUSE_EXPIRY,
                    "a",
                    1,
                    1,
                    100_000_000))));
    assertThat(Verdict.of(history).violations()).singleElement().asString().contains(words);
  }

  @Test
  void aRecordMayBeTakenOnlyWhileItIsFree() {
    History history = history("put a 1 10 11; put a 2 20 21; put a 4 30 31");
    history.add(watch(History.EVERYTHING, put -> true, "enter 1, move 2, move 4"));
    history.add(new History.Taking("a", 2));
    assertThat(Verdict.of(history).violations()).isEmpty();
    history.add(new History.Taking("a", 4));
    assertThat(Verdict.of(history).violations()).singleElement().asString().contains("not free");
  }

  private static History.Watch watch(String fence, Predicate<History.Write> holds, String events) {
    return new History.Watch(
        fence,
        Map.of(fence, holds),
        Long.MIN_VALUE,
        Stream.of(events.split(", ", -1))
            .map(event -> event.split(" ", -1))
            .map(
                words ->
                    new History.Event(
                        fence,
                        FenceEvent.Kind.valueOf("KIND_" + words[0].toUpperCase(Locale.ROOT)),
                        FenceEvent.Cause.CAUSE_PUT,
                        "a",
                        Long.parseLong(words[1]),
                        Long.parseLong(words[1]),
                        History.NEVER))
            .toList());
  }
}
