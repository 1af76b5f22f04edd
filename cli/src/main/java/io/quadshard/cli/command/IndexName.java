package io.quadshard.cli.command;

import io.quadshard.rpc.BadInput;
import io.quadshard.v1.IndexKind;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.TypeConversionException;

/** An index kind as the command line spells it. */
enum IndexName {
  POINT_QUADTREE,
  PR_QUADTREE,
  KD_FOREST;

  static final String ALL = "point_quadtree (the default), pr_quadtree or kd_forest";

  IndexKind kind() {
    return IndexKind.valueOf("INDEX_KIND_" + name());
  }

  /** Takes hyphens for underscores too, as options have them. */
  static final class Converter implements CommandLine.ITypeConverter<IndexName> {
    @Override
    public IndexName convert(String text) {
      return Stream.of(values())
          .filter(index -> index.name().equalsIgnoreCase(text.replace('-', '_')))
          .findFirst()
          .orElseThrow(() -> new TypeConversionException(BadInput.quote(text) + " is not " + ALL));
    }
  }
}
