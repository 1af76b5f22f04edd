package io.quadshard.server.admission;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.rpc.Errors;
import org.junit.jupiter.api.Test;

class WriteAdmissionTest {
  private static final long MIB = 1 << 20;
  private long freeBytes = 1_000 * MIB;
  private final WriteAdmission admission =
      new WriteAdmission("n1", () -> freeBytes, () -> 100 * MIB);

  @Test
  void routersAreToldOfAShortageBeforeTheNodeItselfRefusesWrites() {
    freeBytes = 140 * MIB;
    admission.tick();

    assertThat(admission.shortage())
        .contains("the disk of node n1", "140 MiB are free", "needs 148");
    admission.check(WriteRequest.getDefaultInstance());
    freeBytes = 20 * MIB;
    assertThatThrownBy(() -> admission.check(WriteRequest.getDefaultInstance()))
        .as("with no tick between")
        .matches(Errors::isExhausted);
  }

  @Test
  void aShortageEndsWhenThereIsRoomAgain() {
    freeBytes = MIB;
    admission.tick();
    freeBytes = 200 * MIB;
    admission.tick();

    assertThat(admission.shortage()).isEmpty();
    assertThat(admission.isNearShortage()).isTrue();
  }
}
