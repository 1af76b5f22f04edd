package io.quadshard.cli.command;

import io.quadshard.client.CollectionClient;
import io.quadshard.client.Query;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Fence;
import picocli.CommandLine.Mixin;

/** The options that choose records: a region, and conditions on their fields. */
final class Selection {
  @Mixin RegionOptions region;

  @Mixin ConditionOptions conditions;

  Condition[] conditions() {
    return conditions.all();
  }

  Query query() {
    return Query.in(region.region()).where(conditions());
  }

  /** The same, having said if a condition can match nothing in the collection for its type. */
  Query query(CollectionClient collection) {
    Fence chosen = query().asFence("");
    TextFieldHints.find(collection, chosen.getRegion(), chosen.getWhereList())
        .forEach(region.spec.commandLine().getErr()::println);
    return Query.in(chosen.getRegion()).where(conditions());
  }
}
