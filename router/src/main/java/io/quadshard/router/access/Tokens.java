package io.quadshard.router.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.rpc.Bearer;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A router's bearer tokens, and the role of each. It keeps only digests, so the time that a look-up
 * takes tells nothing of a token.
 */
public final class Tokens {
  private static final int MIN_CHARS = 16;

  private final Map<ByteString, Role> roles = new HashMap<>();

  private Tokens() {}

  /**
   * Reads lines of a role and a token. Blank lines, and those that start with '#', are skipped.
   *
   * @param source names the text in errors, which never quote it
   */
  public static Tokens parse(String text, String source) throws IOException {
    Tokens tokens = new Tokens();
    List<String> lines = text.lines().map(String::strip).toList();
    for (int i = 0; i < lines.size(); i++) {
      if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
        tokens.add(lines.get(i).split("\\s+", -1), source + ", line " + (i + 1));
      }
    }
    if (tokens.roles.isEmpty()) {
      throw new IOException(source + " has no token");
    }
    return tokens;
  }

  private void add(String[] words, String where) throws IOException {
    Optional<Role> role =
        Stream.of(Role.values())
            .filter(known -> known.word().equalsIgnoreCase(words[0]))
            .findFirst();
    if (words.length != 2 || role.isEmpty()) {
      throw new IOException(
          where + ": a line must be read, write, hooks or admin, a space, and a token");
    }
    if (!Bearer.isWellFormed(words[1])) {
      throw new IOException(where + ": " + Bearer.RULE);
    }
    if (words[1].length() < MIN_CHARS) {
      throw new IOException(
          where + ": a token of under " + MIN_CHARS + " characters could be guessed");
    }
    if (roles.put(digest(words[1]), role.get()) != null) {
      throw new IOException(where + ": an earlier line has the same token");
    }
  }

  private static ByteString digest(String token) {
    return ByteString.copyFrom(Sha256.create().digest(token.getBytes(UTF_8)));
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
    Role role = roles.get(digest(header.substring(Bearer.PREFIX.length()).strip()));
    if (role == null) {
      throw Status.UNAUTHENTICATED.withDescription("the token is not known").asRuntimeException();
    }
    return new Caller(role);
  }
}
