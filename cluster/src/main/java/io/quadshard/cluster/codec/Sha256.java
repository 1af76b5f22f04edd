package io.quadshard.cluster.codec;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;

/** A factory for SHA-256 digests, which every JVM has. */
public final class Sha256 {
  private Sha256() {}

  public static MessageDigest create() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-256", e);
    }
  }
}
