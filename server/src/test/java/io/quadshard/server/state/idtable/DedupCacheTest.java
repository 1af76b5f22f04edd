package io.quadshard.server.state.idtable;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.WriteReceipt;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.rpc.Limits;
import org.junit.jupiter.api.Test;

class DedupCacheTest {
  private static final long WINDOW = Limits.DEDUP_TIME.toMillis();

  private final DedupCache log = new DedupCache();

  @Test
  void aReceiptIsKeptForOneWindowAndGoneAfterTwo() {
    long step = 1_000;
    for (long now = 0; now < 5 * WINDOW; now += step) {
      log.remember(digest(now), receipt(now), now);
      for (long then = 0; then <= now; then += step) {
        if (now - then <= WINDOW) {
          assertThat(log.find(digest(then))).contains(receipt(then));
        } else if (now - then > 2 * WINDOW) {
          assertThat(log.find(digest(then))).isEmpty();
        }
      }
    }
  }

  @Test
  void leadersWhoseClocksDisagreeDoNotShortenTheWindow() {
    log.remember(digest(-1), receipt(1), 0);
    for (long now = 0; now < 20; now++) {
      log.remember(digest(now), receipt(now), now % 2 * 1000 * WINDOW);
    }
    assertThat(log.find(digest(-1))).contains(receipt(1));
  }

  @Test
  void aClockThatIsSetBackDoesNotStopItForgetting() {
    log.remember(digest(-1), receipt(1), 1000 * WINDOW);
    for (long now = 0; now <= 2 * WINDOW; now += 1_000) {
      log.remember(digest(now), receipt(now), now);
    }
    assertThat(log.find(digest(-1))).isEmpty();
  }

  private static ByteString digest(long time) {
    return ByteString.copyFromUtf8("at " + time);
  }

  private static WriteReceipt receipt(long time) {
    return WriteReceipt.newBuilder()
        .setReply(WriteReply.newBuilder().setFirstVersion(time))
        .setFirstRound(time + 1)
        .setLastRound(time + 2)
        .build();
  }
}
