package io.quadshard.cli.command;

import io.quadshard.v1.Condition;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** The options that choose records by their fields and ids. */
final class ConditionOptions {
  @Option(
      names = "--where",
      paramLabel = "CONDITION",
      converter = Values.ConditionConverter.class,
      description =
          "A test on a field, such as 'seats>=4', with = != < <= > or >=. If it is repeated, all must hold.")
  List<Condition> where = new ArrayList<>();

  @Option(
      names = "--filter",
      paramLabel = "EXPRESSION",
      converter = FilterExpression.Converter.class,
      description = FilterExpression.HELP)
  List<Condition> filters = new ArrayList<>();

  Condition[] all() {
    return Stream.concat(where.stream(), filters.stream()).toArray(Condition[]::new);
  }
}
