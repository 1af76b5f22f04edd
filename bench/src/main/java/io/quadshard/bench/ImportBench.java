package io.quadshard.bench;

import io.quadshard.bench.harness.Fleets;
import io.quadshard.bench.harness.Server;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.client.Shapes;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/**
 * A benchmark of {@code quadshard import} with a small heap, on a file and on one ten times its
 * size.
 */
public final class ImportBench {
  private static final int ROWS = 1_000_000;

  private ImportBench() {}

  public static void main(String[] args) throws IOException {
    double small = seconds(ROWS);
    System.out.printf(
        Locale.ROOT, "ten times the rows took %.1f times as long%n", seconds(10 * ROWS) / small);
  }

  private static double seconds(int rows) throws IOException {
    Path file = Files.createTempFile("quadshard-bench", ".csv");
    try (Server server = Server.serve("-Xmx6g")) {
      write(file, rows);
      ProcessBuilder command =
          new ProcessBuilder(
                  "./quadshard",
                  "import",
                  "fleet",
                  file.toString(),
                  "--server",
                  server.child.address.toString())
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .redirectError(ProcessBuilder.Redirect.INHERIT);
      command.environment().put("JAVA_OPTS", "-Xmx256m");
      long begun = System.nanoTime();
      int exit = command.start().onExit().join().exitValue();
      double seconds = (System.nanoTime() - begun) / 1e9;
      if (exit != 0
          || server.client.collection("fleet").count(Shapes.everywhere()).getCount() != rows) {
        throw new IOException("not all of " + rows + " rows were imported");
      }
      System.out.printf(
          Locale.ROOT, "%,d rows, %d MiB: %.1f s%n", rows, Files.size(file) >> 20, seconds);
      return seconds;
    } finally {
      Files.delete(file);
    }
  }

  private static void write(Path file, int rows) throws IOException {
    Fleet fleet = Fleets.of(rows);
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write("id,lon,lat,seats,name\n");
      for (int i = 0; i < rows; i++) {
        out.write("r" + i + "," + fleet.x(i) + "," + fleet.y(i) + "," + i % 9 + ",van " + i + "\n");
      }
    }
  }
}
