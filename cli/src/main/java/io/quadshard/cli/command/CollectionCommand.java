package io.quadshard.cli.command;

import picocli.CommandLine.Parameters;

/** A command whose first argument is a collection. */
abstract class CollectionCommand extends ClientCommand {
  @Parameters(index = "0", paramLabel = "COLLECTION", description = "The collection's name.")
  String name;
}
