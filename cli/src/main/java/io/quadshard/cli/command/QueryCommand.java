package io.quadshard.cli.command;

import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that lists the records of a region. */
abstract class QueryCommand extends FeatureCommand {
  @Mixin Selection selection;

  @Option(names = "--points-only", description = "Leave out the fields.")
  boolean pointsOnly;

  @Option(
      names = "--omit-shapes",
      description = "Give each shape's anchor point and bounds, and not the shape.")
  boolean omitShapes;

  Query query(QuadshardClient client, @Nullable Long limit) {
    if (limit != null) {
      checkAtLeastOne("--limit", limit);
    }
    Query query = selection.query(client.collection(name));
    query = omitShapes ? query.omitShapes() : query;
    query = limit == null ? query : query.limit(limit);
    return pointsOnly ? query.pointsOnly() : query;
  }
}
