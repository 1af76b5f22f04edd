package io.quadshard.cli.command;

import io.quadshard.client.QuadshardClient;
import io.quadshard.v1.Collection;
import java.util.Optional;
import picocli.CommandLine.Parameters;

/** A command whose first argument is a collection. */
abstract class CollectionCommand extends ClientCommand {
  @Parameters(index = "0", paramLabel = "COLLECTION", description = "The collection's name.")
  String name;

  Optional<Collection> existing(QuadshardClient client) {
    return client.listCollections().stream().filter(c -> c.getName().equals(name)).findFirst();
  }

  @Override
  String collectionName() {
    return name;
  }
}
