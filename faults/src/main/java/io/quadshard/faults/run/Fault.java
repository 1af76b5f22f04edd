package io.quadshard.faults.run;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The kinds of fault that are injected, each with its share of every fifty. */
enum Fault {
  KILL_NODE(8),
  PAUSE_NODE(5),
  /** The number of groups changes, and a node is killed while records move. */
  CHANGE_GROUPS(3),
  /** The replicas go down to one or two and back to three, and a node is paused on the way. */
  CHANGE_REPLICAS(1),
  /** Routers still reach it, so a leader there could serve stale reads. */
  CUT_NODE_FROM_NODES(6),
  CUT_NODE_FROM_ALL(3),
  CUT_ONE_LINK(4),
  KILL_ROUTER(4),
  PAUSE_ROUTER(2),
  TERMINATE_NODE(2),
  /** No group has a majority meanwhile. */
  KILL_ONE_AND_PAUSE_ANOTHER(3),
  KILL_ALL_NODES(2),
  /** For a minute, in which the others purge their logs. */
  LONG_PAUSE(1),
  /** A partition for a minute, in which the others purge their logs. */
  LONG_CUT(1),
  /** Its machine dies with its sockets open, and its name passes to another address. */
  NEW_ADDRESS(2),
  /** A node is added, and an old one removed while it is up. */
  ADD_AND_REMOVE(1),
  /** A node dies for good; another is added, and the dead one removed. */
  ADD_AND_REMOVE_DEAD(1),
  /** A node loses its disk. */
  REPLACE_NODE(1);

  private final int share;

  Fault(int share) {
    this.share = share;
  }

  static List<Fault> schedule(int faults, Random random) {
    // Dealt a round at a time, so that a short run has every kind too.
    List<Fault> deck =
        IntStream.range(0, KILL_NODE.share)
            .boxed()
            .flatMap(round -> Stream.of(values()).filter(fault -> fault.share > round))
            .toList();
    List<Fault> schedule =
        new ArrayList<>(
            IntStream.range(0, faults).mapToObj(i -> deck.get(i % deck.size())).toList());
    Collections.shuffle(schedule, random);
    return schedule;
  }
}
