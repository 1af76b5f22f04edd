package io.quadshard.router.access;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.cluster.tls.Reloading;
import io.quadshard.rpc.Bearer;
import io.quadshard.rpc.SecretFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A router's bearer tokens, what each may do, and the quotas. Safe for any thread. */
public final class Tokens {
  /** The callers by their tokens' digests, and by the ids that tickets name them with. */
  private record InForce(
      TokenFile file,
      Map<ByteString, Caller> callers,
      Map<String, Caller> issuers,
      boolean hasTenants) {}

  private final Supplier<TokenFile> source;
  private volatile InForce inForce;

  private Tokens(Supplier<TokenFile> source) {
    this.source = source;
    this.inForce = adopt(source.get(), Map.of());
  }

  /** Tokens that never change. {@code source} names the text in errors. */
  public static Tokens parse(String text, String source) throws IOException {
    TokenFile file = TokenFile.parse(text, source);
    return new Tokens(() -> file);
  }

  /** Tokens that follow their file, at each {@link #reload}. */
  public static Tokens follow(Path file) throws IOException {
    return new Tokens(
        new Reloading<>(
                List.of(file), () -> TokenFile.parse(SecretFiles.read(file), file.toString()))
            ::get);
  }

  /**
   * A token whose line has gone or changed is revoked for the connections and streams that hold it.
   */
  public synchronized void reload() {
    InForce old = inForce;
    TokenFile file = source.get();
    if (!file.equals(old.file)) {
      InForce next = adopt(file, old.callers);
      inForce = next;
      old.callers.forEach(
          (digest, caller) ->
              requireNonNull(caller.credential()).isRevoked =
                  !caller.equals(next.callers.get(digest)));
    }
  }

  private static InForce adopt(TokenFile file, Map<ByteString, Caller> old) {
    Map<ByteString, Caller> callers = new HashMap<>();
    Map<String, Caller> issuers = new HashMap<>();
    file.grants()
        .forEach(
            (digest, grant) -> {
              Caller caller = old.get(digest);
              if (caller == null
                  || !grant.equals(new TokenFile.Grant(caller.role(), caller.scope()))) {
                caller =
                    new Caller(
                        grant.role(), grant.scope(), new Credential(digest), Caller.NEVER, true);
              }
              callers.put(digest, caller);
              issuers.put(Tickets.idOf(digest), caller);
            });
    return new InForce(
        file,
        callers,
        issuers,
        callers.values().stream().anyMatch(caller -> !caller.scope().isAll()));
  }

  /**
   * The caller that an Authorization header stands for. It throws UNAUTHENTICATED if there is none.
   */
  public Caller authenticate(@Nullable String header) {
    if (header == null
        || !header.regionMatches(true, 0, Bearer.PREFIX, 0, Bearer.PREFIX.length())) {
      throw Status.UNAUTHENTICATED
          .withDescription("this router needs a bearer token")
          .asRuntimeException();
    }
    String token = header.substring(Bearer.PREFIX.length()).strip();
    InForce now = inForce;
    return Optional.ofNullable(now.callers.get(TokenFile.digest(token)))
        .or(
            () ->
                Tickets.isTicket(token)
                    ? Tickets.redeem(token, now.issuers::get)
                    : Optional.empty())
        .orElseThrow(
            () ->
                Status.UNAUTHENTICATED
                    .withDescription("the token is not known")
                    .asRuntimeException());
  }

  public List<Quota> quotas() {
    return inForce.file.quotas();
  }

  /** Whether any token is limited to some collections. */
  public boolean hasTenants() {
    return inForce.hasTenants;
  }
}
