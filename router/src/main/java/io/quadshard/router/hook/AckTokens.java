package io.quadshard.router.hook;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Checksums;
import io.quadshard.cluster.hook.SliceCursors;
import io.quadshard.cluster.proto.AckToken;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.core.map.Slice;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.AckEventsRequest;
import java.util.Map;

/**
 * The codec for the tokens that acknowledge events. A token has a position in each slice, so any
 * router can act on it.
 */
final class AckTokens {
  private static final int FORMAT_VERSION = 2;

  private AckTokens() {}

  static ByteString encode(StoredHook hook, Map<Slice, Long> positions) {
    AckToken.Builder token =
        AckToken.newBuilder()
            .setFormatVersion(FORMAT_VERSION)
            .setHookName(hook.getHook().getName())
            .setCollection(hook.getHook().getCollection())
            .setHook(hook.getId())
            .setToken(hook.getToken());
    positions.forEach((slice, position) -> token.addCursors(SliceCursors.of(slice, position)));
    return Checksums.append(token.build().toByteString());
  }

  static AckToken decode(AckEventsRequest request) {
    AckToken token;
    try {
      token =
          AckToken.parseFrom(
              Checksums.verify(request.getAckToken()).orElseThrow(AckTokens::damaged));
    } catch (InvalidProtocolBufferException e) {
      throw damaged();
    }
    if (token.getFormatVersion() != FORMAT_VERSION) {
      throw BadInput.of(
          "ack_token",
          "of format version " + token.getFormatVersion(),
          "this release reads version " + FORMAT_VERSION);
    }
    if (!token.getHookName().equals(request.getHook())) {
      throw BadInput.of(
          "ack_token", "for another hook", "this one is " + BadInput.quote(request.getHook()));
    }
    return token;
  }

  private static StatusRuntimeException damaged() {
    return BadInput.of("ack_token", "damaged", "send one from a PullEventsResponse as it came");
  }
}
