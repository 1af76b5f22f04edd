package io.quadshard.cli.command;

import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that counts a region's records on a grid. */
abstract class GridCommand extends FeatureCommand {
  @Mixin Selection selection;

  @Option(
      names = "--cell-size",
      paramLabel = "SIZE",
      required = true,
      description = "The side of a cell. On the globe it is in degrees; 0.01 is about 1 km.")
  String cellSize;

  double cellSize() {
    return Numbers.list(spec, "--cell-size", "SIZE", cellSize)[0];
  }
}
