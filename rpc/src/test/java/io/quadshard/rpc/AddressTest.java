package io.quadshard.rpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AddressTest {
  @ParameterizedTest
  @ValueSource(strings = {"my_host:1", "-a:1", "a..b:1", "1.2.3.999:1", "[:::1]:1", "[a_b]:1"})
  void aHostThatGrpcWouldThrowOnIsRefusedByName(String text) {
    assertThatThrownBy(() -> Address.parse(text))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("host name");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "localhost:1",
        "node-0.nodes.svc.local.:1",
        "3f2a9c:1",
        "127.0.0.1:1",
        "[::1]:1",
        "[fe80::1%eth0]:1"
      })
  void anyOtherCanBeDialled(String text) {
    assertThat(Address.parse(text)).hasToString(text);
    // A channel connects only when it is first used.
    assertThat(Transport.dial(Address.parse(text)).shutdownNow().isShutdown()).isTrue();
  }
}
