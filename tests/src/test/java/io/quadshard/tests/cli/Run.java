package io.quadshard.tests.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.quadshard.cli.Main;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.stream.Stream;

/** One run of the command line, in this JVM. */
public record Run(int exit, String out, String err) {
  public static Run of(String... args) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int exit = Main.run(out, err, args);
    return new Run(exit, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** Splits a command at its spaces. */
  public static Run on(String server, String command, String... more) {
    return of(
        Stream.of(command.split(" ", -1), more, new String[] {"--server", server})
            .flatMap(Stream::of)
            .toArray(String[]::new));
  }

  public String succeeds() {
    assertThat(err).isEmpty();
    assertThat(exit).isZero();
    return out;
  }

  public JsonNode json() throws IOException {
    return new ObjectMapper().readTree(succeeds());
  }

  public void fails(int code, String... words) {
    assertThat(err).contains(words).doesNotContain("\tat ", "Exception");
    assertThat(exit).isEqualTo(code);
  }
}
