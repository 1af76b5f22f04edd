package io.quadshard.resp.wire;

import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The reply to INFO, which has one form on both ports: sections of names and values. */
public final class InfoText {
  private InfoText() {}

  /** Removes the sections that the command's arguments leave out. */
  public static void keepAsked(Map<String, Map<String, Object>> sections, Arguments args) {
    Set<String> asked =
        Stream.generate(args::keyword).limit(args.remaining()).collect(Collectors.toSet());
    if (!asked.isEmpty() && Collections.disjoint(asked, Set.of("ALL", "DEFAULT", "EVERYTHING"))) {
      sections.keySet().removeIf(name -> !asked.contains(name.toUpperCase(Locale.ROOT)));
    }
  }

  public static String of(Map<String, Map<String, Object>> sections) {
    StringJoiner text = new StringJoiner("\r\n");
    sections.forEach(
        (name, values) ->
            text.add(
                new TreeMap<>(values)
                    .entrySet().stream()
                        .map(value -> value.getKey() + ":" + value.getValue() + "\r\n")
                        .collect(Collectors.joining("", "# " + name + "\r\n", ""))));
    return text.toString();
  }
}
