package io.quadshard.cluster.error;

import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.proto.CallError;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.RosterServiceGrpc;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ErrorCodecTest {
  private static final MethodDescriptor<?, ?> WRITE = IdTableServiceGrpc.getWriteMethod();

  static Stream<ClusterException> errors() {
    return Stream.of(
        new NotLeaderException(3, "n2", false),
        NotLeaderException.deposed(3),
        new StaleLayoutException("at epoch 2"),
        new BusyException("held", 7),
        new CrossingLogTruncatedException(),
        new TransferConflictException("too late"),
        new GroupUnavailableException("down", false),
        new GroupUnavailableException("logged", true));
  }

  @ParameterizedTest
  @MethodSource("errors")
  void anErrorKeepsItsTypeAndItsRemedyOnTheWire(ClusterException error) {
    assertThat(ErrorCodec.decode(WRITE, ErrorCodec.encode(error)))
        .hasSameClassAs(error)
        .hasMessage(error.getMessage())
        .satisfies(
            decoded ->
                assertThat(ClusterException.mayHaveApplied(decoded))
                    .isEqualTo(ClusterException.mayHaveApplied(error)),
            decoded ->
                assertThat(((ClusterException) decoded).addReason(CallError.newBuilder()).build())
                    .isEqualTo(error.addReason(CallError.newBuilder()).build()));
  }

  /** These statuses are what format version 1 sends, and all that it reads. */
  @ParameterizedTest
  @CsvSource({
    "UNAVAILABLE, it does not lead group 3, NotLeaderException, true",
    "UNAVAILABLE, it ended the call, StatusRuntimeException, true",
    "FAILED_PRECONDITION, writes are held, StaleLayoutException, false",
    "OUT_OF_RANGE, crossing, CrossingLogTruncatedException, false",
    "ABORTED, the write is logged, GroupUnavailableException, true",
    "RESOURCE_EXHAUSTED, full, StatusRuntimeException, false",
    "DEADLINE_EXCEEDED, late, StatusRuntimeException, true"
  })
  void aStatusAloneIsReadInTheSafeWay(
      Status.Code code, String why, String type, boolean mayHaveApplied) {
    Throwable decoded =
        ErrorCodec.decode(WRITE, code.toStatus().withDescription(why).asRuntimeException());

    assertThat(decoded.getClass().getSimpleName()).isEqualTo(type);
    assertThat(Status.fromThrowable(decoded).getCode()).isEqualTo(code);
    assertThat(ClusterException.mayHaveApplied(decoded)).isEqualTo(mayHaveApplied);
  }

  @Test
  void aRefusedChangeOfNodesIsNoStaleLayout() {
    StatusRuntimeException refusal = Status.FAILED_PRECONDITION.asRuntimeException();
    assertThat(ErrorCodec.decode(RosterServiceGrpc.getDrainMethod(), refusal)).isSameAs(refusal);
  }
}
