package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.v1.BatchQuery;
import io.quadshard.v1.BatchResult;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard batch} command. */
@Command(
    name = "batch",
    description = {
      "Run many queries in one call.",
      "Each line of the file is a nearest, count or search command, less its collection. A search needs a --limit."
    },
    footer = {
      "",
      "Example:",
      "  quadshard batch fleet queries.txt",
      "where a line is",
      "  nearest 2.35 48.85 --limit 3 --where 'seats>=4'"
    })
public final class BatchCommand extends CollectionCommand {
  @Parameters(index = "1", paramLabel = "FILE", description = "The queries; - is standard input.")
  Path file;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Line line = new Line();
    List<BatchResult> results =
        client.collection(name).batch(OptionLines.read(file, line, line::query));
    printer.batch(results);
    exitCode = results.stream().anyMatch(BatchResult::hasError) ? CommandLine.ExitCode.SOFTWARE : 0;
  }

  /** One line of the file. */
  static final class Line {

    enum Kind {
      NEAREST,
      COUNT,
      SEARCH
    }

    @Parameters(index = "0", paramLabel = "COMMAND")
    Kind kind;

    @Parameters(index = "1..*", paramLabel = "X Y")
    List<Double> point = new ArrayList<>();

    @Mixin Selection selection;

    @Option(names = "--limit")
    @Nullable Long limit;

    @Option(names = "--points-only")
    boolean pointsOnly;

    @Option(names = "--omit-shapes")
    boolean omitShapes;

    BatchQuery query() {
      if (point.size() != (kind == Kind.NEAREST ? 2 : 0)) {
        throw new IllegalArgumentException(
            "nearest takes X and Y, and count and search take only options");
      }
      if (kind == Kind.SEARCH && limit == null) {
        throw new IllegalArgumentException("a search in a batch needs a --limit");
      }
      Query query =
          selection.query().limit(Objects.requireNonNullElse(limit, NearestCommand.DEFAULT_LIMIT));
      query = omitShapes ? query.omitShapes() : query;
      query = pointsOnly ? query.pointsOnly() : query;
      return switch (kind) {
        case NEAREST -> query.asNearest(point.get(0), point.get(1));
        case COUNT -> query.asCount();
        case SEARCH -> query.asSearch();
      };
    }
  }
}
