package io.quadshard.cli.command;

import io.quadshard.v1.Space;

/** A space as the command line spells it. */
enum SpaceName {
  GEO,
  PLANE;

  Space space() {
    return this == GEO ? Space.SPACE_GEO : Space.SPACE_PLANE;
  }
}
