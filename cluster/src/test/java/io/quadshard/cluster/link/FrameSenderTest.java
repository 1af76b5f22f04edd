package io.quadshard.cluster.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.quadshard.cluster.proto.LinkItem;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FrameSenderTest {
  @Test
  void aRequestThatIsCancelledBeforeItIsSentIsNeverSent() {
    List<LinkItem> sent = new ArrayList<>();
    AtomicBoolean ready = new AtomicBoolean();
    FrameSender sender =
        new FrameSender(Runnable::run, ready::get, frame -> sent.addAll(frame.getItemsList()));
    IntStream.rangeClosed(1, 3)
        .forEach(call -> sender.add(LinkItem.newBuilder().setCall(call).setMethod("m").build()));

    assertThat(sender.withdraw(2)).isTrue();
    ready.set(true);
    sender.flush();

    assertThat(sent).extracting(LinkItem::getCall).containsExactly(1L, 3L);
    assertThat(sender.withdraw(3)).isFalse();
  }
}
