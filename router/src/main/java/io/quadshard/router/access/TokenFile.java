package io.quadshard.router.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.rpc.Bearer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The content of a tokens file. It keeps only digests, so the time that a look-up takes tells
 * nothing of a token.
 *
 * @param grants by their tokens' digests
 */
record TokenFile(Map<ByteString, Grant> grants, List<Quota> quotas) {
  private static final int MIN_CHARS = 16;
  private static final Pattern LIMIT = Pattern.compile("(records|calls)=([1-9]\\d{0,11})");

  record Grant(Role role, Scope scope) {}

  /**
   * Blank lines, and those that start with '#', are skipped.
   *
   * @param source names the text in errors, which never quote it
   */
  static TokenFile parse(String text, String source) throws IOException {
    TokenFile file = new TokenFile(new HashMap<>(), new ArrayList<>());
    List<String> lines = text.lines().map(String::strip).toList();
    for (int i = 0; i < lines.size(); i++) {
      List<String> words = List.of(lines.get(i).split("\\s+", -1));
      String where = source + ", line " + (i + 1);
      if (words.get(0).equalsIgnoreCase("limit")) {
        file.quotas.add(quota(words, where));
      } else if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
        file.add(words, where);
      }
    }
    if (file.grants.isEmpty()) {
      throw new IOException(source + " has no token");
    }
    return file;
  }

  private void add(List<String> words, String where) throws IOException {
    Optional<Role> role =
        Stream.of(Role.values())
            .filter(known -> known.word().equalsIgnoreCase(words.get(0)))
            .findFirst();
    if (words.size() < 2 || role.isEmpty() || !words.stream().skip(2).allMatch(Scope::isPattern)) {
      throw new IOException(
          where
              + ": a line must be read, write, hooks or admin, a space, and a token; then any collections that it is limited to, such as fleet or acme:*");
    }
    String token = words.get(1);
    if (!Bearer.isWellFormed(token)) {
      throw new IOException(where + ": " + Bearer.RULE);
    }
    if (token.length() < MIN_CHARS) {
      throw new IOException(
          where + ": a token of under " + MIN_CHARS + " characters could be guessed");
    }
    if (grants.put(
            digest(token),
            new Grant(
                role.get(),
                words.size() == 2 ? Scope.ALL : new Scope(words.subList(2, words.size()))))
        != null) {
      throw new IOException(where + ": an earlier line has the same token");
    }
  }

  private static Quota quota(List<String> words, String where) throws IOException {
    Map<String, Long> limits = new HashMap<>();
    words.stream()
        .skip(2)
        .map(LIMIT::matcher)
        .filter(Matcher::matches)
        .forEach(limit -> limits.put(limit.group(1), Long.valueOf(limit.group(2))));
    if (limits.isEmpty() || limits.size() != words.size() - 2 || !Scope.isPattern(words.get(1))) {
      throw new IOException(
          where + ": a limit is written as in 'limit acme:* records=100000 calls=500'");
    }
    return new Quota(
        words.get(1), limits.getOrDefault("records", 0L), limits.getOrDefault("calls", 0L));
  }

  static ByteString digest(String token) {
    return ByteString.copyFrom(Sha256.create().digest(token.getBytes(UTF_8)));
  }
}
