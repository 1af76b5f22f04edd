package io.quadshard.server.raft;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LeaseTest {
  private static Lease.Moment at(long millis) {
    return new Lease.Moment(millis, millis);
  }

  @Test
  void aSuccessorServesOnlyAfterItsPredecessorsLeaseHasEnded() {
    Lease old = new Lease();
    Lease successor = new Lease();
    old.renew(1, at(1_000));
    assertThat(old.shareLeft(1, at(1_100))).isPositive();
    // The earliest that it can have been elected, with a clock that runs 15% fast.
    for (long now = 1_000; now < 2_000; now++) {
      assertThat(successor.mayServe(2, at(now * 115 / 100)) && old.shareLeft(1, at(now)) > 0)
          .isFalse();
    }
    assertThat(successor.mayServe(2, at(3_000))).isTrue();
  }

  @Test
  void eachTermStartsAfresh() {
    Lease lease = new Lease();
    lease.mayServe(1, at(0));
    lease.renew(1, at(1_000));
    assertThat(lease.mayServe(3, at(1_000))).isFalse();
    assertThat(lease.shareLeft(3, at(1_000))).isZero();
  }

  @Test
  void aLeaseEndsWhileTheMachineIsSuspended() {
    Lease lease = new Lease();
    lease.renew(1, at(0));
    assertThat(lease.shareLeft(1, new Lease.Moment(10, 60_000))).isNegative();
  }
}
