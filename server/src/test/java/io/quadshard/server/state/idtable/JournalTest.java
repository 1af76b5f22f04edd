package io.quadshard.server.state.idtable;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.rpc.Limits;
import java.util.List;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final long HOUR = Limits.JOURNAL_TIME.toMillis();
  private static final StoredRecord RECORD =
      StoredRecord.newBuilder().setFields(ByteString.copyFrom(new byte[1_000])).build();

  private final Journal journal = new Journal();

  private void add(long now) {
    journal.add(null, RECORD, false, now);
    journal.seal();
  }

  @Test
  void editsAreCountedAlwaysAndKeptForAnHour() {
    journal.skip();
    journal.keep(true, 0);
    add(10);
    add(20);
    journal.keep(true, HOUR + 10);
    assertThat(journal.from(0)).isEmpty();
    assertThat(journal.from(1)).extracting(JournalPage::getPosition).containsExactly(1L, 2L);
    add(HOUR + 11);
    assertThat(List.of(journal.start(), journal.end())).containsExactly(2L, 4L);
  }

  @Test
  void itStopsAnHourAfterItsLastWatcher() {
    journal.keep(true, 0);
    add(HOUR);
    assertThat(journal.needsRenewal(1_000)).isFalse();
    assertThat(journal.needsRenewal(HOUR / 2)).isTrue();
    assertThat(journal.hasMuchToForget(HOUR)).isFalse();
    assertThat(journal.hasMuchToForget(HOUR + HOUR / 2)).isTrue();
    journal.keep(false, HOUR + HOUR / 2);
    assertThat(journal.isOn()).isFalse();
    assertThat(journal.bytes()).isZero();
    assertThat(journal.start()).isEqualTo(1);
  }
}
