package io.quadshard.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a stream does when its router fails it. */
class PutStreamResumeTest {
  private static final Record VAN = Records.of("van", 1, 2);

  @AutoClose ScriptedRouter first;
  @AutoClose ScriptedRouter second;
  @AutoClose QuadshardClient client;
  @AutoClose PutStream stream;
  private ScriptedRouter used;
  private ScriptedRouter idle;

  @BeforeEach
  void start() throws IOException {
    first = new ScriptedRouter();
    second = new ScriptedRouter();
    client =
        QuadshardClient.builder(first.address(), second.address())
            .timeout(Duration.ofSeconds(2))
            .build();
    stream = client.collection("fleet").putStream();
    stream.put(VAN).join();
    used = first.puts.isEmpty() ? second : first;
    idle = first.puts.isEmpty() ? first : second;
  }

  @Test
  void aStreamThatIsRefusedIsSentAgainElsewhere() {
    used.onStreamedPut = caller -> caller.onError(Errors.exhausted("full"));

    assertThat(stream.put(VAN).join().getVersionsList()).containsExactly(7L);
    assertThat(used.puts).hasSize(2);
    assertThat(idle.puts).containsExactly(used.puts.get(1));
  }

  @Test
  void aRouterThatFallsSilentIsLeft() {
    used.onStreamedPut = caller -> {};

    assertThatThrownBy(stream.put(VAN)::join).hasMessageContaining("may still apply");
    assertThat(stream.put(VAN).join().getVersionsList()).containsExactly(7L);
    assertThat(idle.puts).hasSize(1);
  }

  @Test
  void aPutThatIsTooLargeIsNotSent() {
    assertThatThrownBy(stream.put(Records.of("x".repeat(Limits.REQUEST_BYTES), 0, 0))::join)
        .hasMessageContaining("the limit is " + Limits.REQUEST_BYTES);
    assertThat(used.puts).hasSize(1);
  }
}
