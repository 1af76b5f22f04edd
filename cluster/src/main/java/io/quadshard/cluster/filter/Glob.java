package io.quadshard.cluster.filter;

import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;

/**
 * A pattern with *, ?, [a-z], [^a-z] and backslash, as Redis and Tile38 take it. A test takes at
 * most its length times the text's.
 */
public final class Glob {
  private final int[] pattern;

  public Glob(String pattern) {
    if (pattern.length() > Limits.EXPRESSION_CHARS) {
      throw BadInput.of(
          "pattern",
          pattern.length() + " characters long",
          "the limit is " + Limits.EXPRESSION_CHARS);
    }
    this.pattern = pattern.codePoints().toArray();
  }

  public boolean matches(String text) {
    int place = 0;
    // Only the last star ever needs to take more.
    int afterStar = -1;
    int starTookTo = 0;
    for (int at = 0; at < text.length(); ) {
      if (place < pattern.length && pattern[place] == '*') {
        afterStar = ++place;
        starTookTo = at;
        continue;
      }
      int c = text.codePointAt(at);
      int next = place < pattern.length ? matchOne(place, c) : -1;
      if (next >= 0) {
        place = next;
        at += Character.charCount(c);
      } else if (afterStar >= 0) {
        place = afterStar;
        starTookTo += Character.charCount(text.codePointAt(starTookTo));
        at = starTookTo;
      } else {
        return false;
      }
    }
    while (place < pattern.length && pattern[place] == '*') {
      place++;
    }
    return place == pattern.length;
  }

  /** Where the pattern goes on if its next element matches a character; negative if it does not. */
  private int matchOne(int place, int c) {
    if (pattern[place] == '?') {
      return place + 1;
    }
    if (pattern[place] == '[') {
      return matchClass(place + 1, c);
    }
    int literal = unescaped(place);
    return pattern[literal] == c ? literal + 1 : -1;
  }

  private int unescaped(int place) {
    return pattern[place] == '\\' && place + 1 < pattern.length ? place + 1 : place;
  }

  /** A class with no closing bracket ends with the pattern. */
  private int matchClass(int start, int c) {
    boolean isNegated = start < pattern.length && pattern[start] == '^';
    boolean isListed = false;
    int place = isNegated ? start + 1 : start;
    while (place < pattern.length && pattern[place] != ']') {
      place = unescaped(place);
      int from = pattern[place];
      if (place + 2 < pattern.length && pattern[place + 1] == '-' && pattern[place + 2] != ']') {
        place = unescaped(place + 2);
      }
      int to = pattern[place++];
      isListed |= c >= Math.min(from, to) && c <= Math.max(from, to);
    }
    return isListed == isNegated ? -1 : Math.min(place + 1, pattern.length);
  }
}
