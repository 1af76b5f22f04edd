package io.quadshard.router.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.google.common.hash.Hashing;
import com.google.common.primitives.Longs;
import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.rpc.Clock;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The codec for tickets: short-lived stand-ins for a token, which can read some collections. A
 * ticket is signed with its token's digest, so any router that has the token can check it, and it
 * ends with the token.
 */
public final class Tickets {
  /** It names the format's version. */
  private static final String PREFIX = "ticket2.";

  private static final Base64.Encoder BASE64 = Base64.getUrlEncoder().withoutPadding();

  private Tickets() {}

  public static boolean isTicket(String token) {
    return token.startsWith(PREFIX);
  }

  /** The caller must have been allowed each collection. */
  public static String issue(Caller caller, List<String> collections, long expiryMillis) {
    if (caller.expiryMillis() != Caller.NEVER) {
      throw Status.PERMISSION_DENIED
          .withDescription("a ticket cannot make another")
          .asRuntimeException();
    }
    ByteString key =
        caller.credential() == null
            ? ByteString.copyFromUtf8("no token")
            : caller.credential().digest;
    String claims =
        BASE64.encodeToString(
            (idOf(key) + " " + expiryMillis + " " + String.join(" ", collections)).getBytes(UTF_8));
    return PREFIX + claims + "." + sign(key, claims);
  }

  /** A name for a token that tells nothing of its digest. */
  static String idOf(ByteString digest) {
    return sign(digest, "").substring(0, 16);
  }

  private static String sign(ByteString key, String text) {
    return BASE64.encodeToString(
        Hashing.hmacSha256(key.toByteArray()).hashString(text, UTF_8).asBytes());
  }

  /** Empty unless a token that is in force has signed it. */
  static Optional<Caller> redeem(String ticket, Function<String, @Nullable Caller> issuerById) {
    String[] parts = ticket.substring(PREFIX.length()).split("\\.", 2);
    List<String> claims;
    try {
      claims = List.of(new String(Base64.getUrlDecoder().decode(parts[0]), UTF_8).split(" ", -1));
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
    Caller issuer = issuerById.apply(claims.get(0));
    if (issuer == null
        || parts.length < 2
        || !MessageDigest.isEqual(
            parts[1].getBytes(UTF_8),
            sign(requireNonNull(issuer.credential()).digest, parts[0]).getBytes(UTF_8))) {
      return Optional.empty();
    }
    // A token's holder can sign anything, so a ticket never gives more than its token does now.
    Long expiry = claims.size() < 3 ? null : Longs.tryParse(claims.get(1));
    List<String> collections =
        claims.stream()
            .skip(2)
            .filter(name -> ByteNames.isName(name) && issuer.scope().has(name))
            .toList();
    if (expiry == null || expiry == Caller.NEVER || collections.isEmpty()) {
      return Optional.empty();
    }
    if (Clock.wallMillis() >= expiry) {
      throw expired();
    }
    return Optional.of(
        new Caller(Role.READ, new Scope(collections), issuer.credential(), expiry, true));
  }

  static StatusRuntimeException expired() {
    return Status.UNAUTHENTICATED.withDescription("the ticket has expired").asRuntimeException();
  }
}
