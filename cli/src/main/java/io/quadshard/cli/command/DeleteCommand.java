package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.v1.Condition;
import io.quadshard.v1.DeleteResponse;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard delete} command. */
@Command(
    name = "delete",
    description = "Remove records by id.",
    footer = {"", "Example:", "  quadshard delete fleet van-7 --wait"})
public final class DeleteCommand extends CollectionCommand {
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "ID",
      description = "The records' ids. Unknown ones are ignored.")
  List<String> ids;

  @Option(
      names = "--wait",
      description = "If a record was a pivot, wait for its transfer and report it.")
  boolean await;

  @Option(
      names = "--if-version",
      paramLabel = "N",
      description = "Only if the record has this version, which get shows. For one id.")
  @Nullable Long ifVersion;

  @Option(
      names = "--if",
      paramLabel = "EXPRESSION",
      converter = FilterExpression.Converter.class,
      description =
          "Only if the stored record passes this, such as 'status=free'. It is written as a search's --filter is.")
  List<Condition> conditions = new ArrayList<>();

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    if (!conditions.isEmpty() && (await || ifVersion != null)) {
      throw mistake("--if cannot go with --wait or --if-version");
    }
    Map<String, Long> versions = Map.of();
    if (ifVersion != null) {
      checkAtLeastOne("--if-version", ifVersion);
      if (ids.size() > 1) {
        throw mistake("--if-version is for one id");
      }
      versions = Map.of(ids.get(0), ifVersion);
    }
    CollectionClient collection = client.collection(name);
    DeleteResponse response =
        !conditions.isEmpty()
            ? collection.deleteIf(ids, conditions.toArray(Condition[]::new))
            : await
                ? collection.deleteAndAwaitTransfers(ids, versions)
                : collection.delete(ids, versions);
    printer.deletion(response, !conditions.isEmpty());
    exitCode =
        (ifVersion != null || !conditions.isEmpty()) && response.getDeleted() == 0
            ? NOT_APPLIED
            : 0;
  }
}
