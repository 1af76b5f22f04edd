package io.quadshard.web;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ConsoleModulesTest {
  private static final Path FOLDER = Path.of("src/main/resources/io/quadshard/web/console");
  private static final Pattern IMPORT = Pattern.compile("(?m)^import [^;]*'\\./(\\w+\\.js)';");

  @Test
  void everyModuleIsReachedFromMainAndNoneFromItself() throws IOException {
    Set<String> reached = new HashSet<>();

    follow(List.of("main.js"), reached);

    assertThat(reached)
        .containsExactlyInAnyOrder(FOLDER.toFile().list((folder, name) -> name.endsWith(".js")));
  }

  private static void follow(List<String> path, Set<String> reached) throws IOException {
    assertThat(path).as("a chain of imports").doesNotHaveDuplicates();
    String module = path.get(path.size() - 1);
    if (reached.add(module)) {
      for (Matcher imports = IMPORT.matcher(Files.readString(FOLDER.resolve(module)));
          imports.find(); ) {
        follow(Stream.concat(path.stream(), Stream.of(imports.group(1))).toList(), reached);
      }
    }
  }
}
