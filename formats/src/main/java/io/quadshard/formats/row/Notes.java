package io.quadshard.formats.row;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** The notes in an import's summary, on what it guessed or left out. */
public final class Notes {
  private final Set<String> said = new LinkedHashSet<>();
  private final Map<String, Long> tallies = new LinkedHashMap<>();

  public void add(String sentence) {
    said.add(sentence);
  }

  /** Counts one more of something. The sentence has a %,d for how many there were. */
  public void tally(String sentence) {
    tallies.merge(sentence, 1L, Long::sum);
  }

  public List<String> all() {
    List<String> all = new ArrayList<>(said);
    tallies.forEach((sentence, count) -> all.add(String.format(Locale.ROOT, sentence, count)));
    return all;
  }
}
