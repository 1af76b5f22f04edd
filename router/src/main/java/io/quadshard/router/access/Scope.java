package io.quadshard.router.access;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Hook;
import java.util.List;

/**
 * The collections that a token may use.
 *
 * @param patterns names, and prefixes that end in '*'
 */
public record Scope(List<String> patterns) {
  public static final Scope ALL = new Scope(List.of("*"));

  static boolean isPattern(String word) {
    return word.equals("*")
        || ByteNames.isName(word.endsWith("*") ? word.substring(0, word.length() - 1) : word);
  }

  static boolean matches(String pattern, String name) {
    return pattern.endsWith("*")
        ? name.regionMatches(0, pattern, 0, pattern.length() - 1)
        : name.equals(pattern);
  }

  public boolean isAll() {
    return patterns.contains("*");
  }

  public boolean has(String collection) {
    for (String pattern : patterns) {
      if (matches(pattern, collection)) {
        return true;
      }
    }
    return false;
  }

  /**
   * All tenants' hooks share one set of names, so each has a part of it: its collections' names,
   * with or without ":" and more.
   */
  private boolean hasHookName(String name) {
    return has(name) || patterns.stream().anyMatch(pattern -> name.startsWith(pattern + ":"));
  }

  public boolean has(Hook hook) {
    return hasHookName(hook.getName())
        && has(hook.getCollection())
        && (!hook.hasZones() || has(hook.getZones().getCollection()));
  }

  /** The refusal is the same whether or not the collection exists. */
  public void require(String collection) {
    if (!has(collection)) {
      throw refusal("it cannot use " + BadInput.quote(collection));
    }
  }

  public void requireHookName(String name) {
    if (!hasHookName(name)) {
      throw refusal(
          "a hook's name must be one that it may use, such as "
              + patterns.get(0).replaceFirst(":?\\*?$", ":arrivals"));
    }
  }

  StatusRuntimeException refusal(String consequence) {
    return Status.PERMISSION_DENIED
        .withDescription(
            "this token is limited to " + String.join(", ", patterns) + ", so " + consequence)
        .asRuntimeException();
  }
}
