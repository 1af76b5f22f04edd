package io.quadshard.cli.command;

import io.quadshard.client.Query;
import io.quadshard.v1.Condition;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options that choose records: a region, and conditions on their fields. */
final class Selection {
  @Mixin RegionOptions region;

  @Option(
      names = "--where",
      paramLabel = "CONDITION",
      converter = Values.ConditionConverter.class,
      description =
          "A test on a field, such as 'seats>=4', with = != < <= > or >=. If it is repeated, all must hold.")
  List<Condition> where = new ArrayList<>();

  Condition[] conditions() {
    return where.toArray(Condition[]::new);
  }

  Query query() {
    return Query.in(region.region()).where(conditions());
  }
}
