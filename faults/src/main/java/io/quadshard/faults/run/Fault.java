package io.quadshard.faults.run;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What is done to the cluster, and how often in every twenty times. */
enum Fault {
  KILL_NODE(5),
  PAUSE_NODE(3),

  /** Routers still reach it, so a leader there could serve stale reads. */
  CUT_NODE_FROM_NODES(3),
  CUT_NODE_FROM_ALL(1),
  CUT_ONE_LINK(2),
  KILL_ROUTER(2),
  PAUSE_ROUTER(1),
  TERMINATE_NODE(1),

  /** No group has a majority meanwhile. */
  KILL_ONE_AND_PAUSE_ANOTHER(1),
  KILL_ALL_NODES(1);

  private final int share;

  Fault(int share) {
    this.share = share;
  }

  static List<Fault> schedule(int faults, Random random) {
    List<Fault> deck =
        Stream.of(values())
            .flatMap(fault -> Collections.nCopies(fault.share, fault).stream())
            .toList();
    List<Fault> schedule =
        new ArrayList<>(
            IntStream.range(0, faults).mapToObj(i -> deck.get(i % deck.size())).toList());
    Collections.shuffle(schedule, random);
    return schedule;
  }
}
