package io.quadshard.router.access;

import com.google.protobuf.ByteString;

/** One token, as its digest, for as long as its line in the tokens file stays the same. */
public final class Credential {
  final ByteString digest;
  volatile boolean isRevoked;

  Credential(ByteString digest) {
    this.digest = digest;
  }
}
