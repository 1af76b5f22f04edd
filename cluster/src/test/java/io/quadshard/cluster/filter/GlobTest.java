package io.quadshard.cluster.filter;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class GlobTest {
  @Test
  void aPatternMatchesAsItsRegularExpressionDoes() {
    Map<String, String> parts =
        new TreeMap<>(
            Map.of(
                "a", "a", "b", "b", "*", ".*", "?", ".", "[ab]", "[ab]", "[^a]", "[^a]", "[a-c]",
                "[a-c]", "\\*", "\\*"));
    List<String> choices = List.copyOf(parts.keySet());
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      List<String> pattern =
          random.ints(random.nextInt(5), 0, choices.size()).mapToObj(choices::get).toList();
      String text =
          random
              .ints(random.nextInt(5), 0, 4)
              .mapToObj(at -> "abc*".substring(at, at + 1))
              .collect(Collectors.joining());
      assertThat(new Glob(String.join("", pattern)).matches(text))
          .as("%s on %s", pattern, text)
          .isEqualTo(text.matches(pattern.stream().map(parts::get).collect(Collectors.joining())));
    }
  }
}
