package io.quadshard.router.access;

/**
 * The limits on the collections that match a pattern, taken together. Zero is no limit.
 *
 * @param calls a second, in each router
 */
public record Quota(String pattern, long records, long calls) {
  public boolean covers(String collection) {
    return Scope.matches(pattern, collection);
  }
}
