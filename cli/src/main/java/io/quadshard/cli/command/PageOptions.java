package io.quadshard.cli.command;

import io.quadshard.client.Query;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options that ask for one page of an answer. */
final class PageOptions {
  @Spec(Spec.Target.MIXEE)
  CommandSpec spec;

  @Option(
      names = "--page-size",
      paramLabel = "N",
      description = "Give one page of so many records, and a token for the next.")
  @Nullable Integer size;

  @Option(
      names = "--page-token",
      paramLabel = "TOKEN",
      description = "Go on from the page that gave this.")
  String token = "";

  Query apply(Query query) {
    if (size == null ? !token.isEmpty() : size < 1) {
      throw new ParameterException(spec.commandLine(), "a page needs a --page-size of at least 1");
    }
    return size == null ? query : query.page(size, token);
  }
}
