package io.quadshard.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.cli.command.AlterCommand;
import io.quadshard.cli.command.BackupCommand;
import io.quadshard.cli.command.BatchCommand;
import io.quadshard.cli.command.BoundsCommand;
import io.quadshard.cli.command.ClaimCommand;
import io.quadshard.cli.command.ClusterCommand;
import io.quadshard.cli.command.CountCommand;
import io.quadshard.cli.command.CountZonesCommand;
import io.quadshard.cli.command.CreateCommand;
import io.quadshard.cli.command.DeleteCommand;
import io.quadshard.cli.command.DensityCommand;
import io.quadshard.cli.command.DropCommand;
import io.quadshard.cli.command.ExperimentCommand;
import io.quadshard.cli.command.ExportCommand;
import io.quadshard.cli.command.GetCommand;
import io.quadshard.cli.command.HookCommand;
import io.quadshard.cli.command.HotspotsCommand;
import io.quadshard.cli.command.ImportCommand;
import io.quadshard.cli.command.ImportRedisCommand;
import io.quadshard.cli.command.ImportTile38Command;
import io.quadshard.cli.command.ListCommand;
import io.quadshard.cli.command.LoadtestCommand;
import io.quadshard.cli.command.NearestCommand;
import io.quadshard.cli.command.PutCommand;
import io.quadshard.cli.command.PutShapeCommand;
import io.quadshard.cli.command.RebalanceCommand;
import io.quadshard.cli.command.RenameCommand;
import io.quadshard.cli.command.RestoreCommand;
import io.quadshard.cli.command.SearchCommand;
import io.quadshard.cli.command.ShardsCommand;
import io.quadshard.cli.command.UpdateCommand;
import io.quadshard.cli.command.WatchCommand;
import io.quadshard.cli.demo.DemoCommand;
import io.quadshard.cli.demo.WarmUpCommand;
import io.quadshard.cli.serve.NodeCommand;
import io.quadshard.cli.serve.RouterCommand;
import io.quadshard.cli.serve.ServeCommand;
import io.quadshard.client.QuadshardException;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Errors;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Objects;
import java.util.logging.Level;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/**
 * The entry point of the {@code quadshard} executable. It exits with 0 on success, 1 on failure, 2
 * on a mistake in usage and 3 if a write was not applied.
 */
@Command(
    name = "quadshard",
    description = "A distributed store for points that move.",
    footer = {
      "",
      "Example:",
      "  quadshard demo",
      "",
      "Run 'quadshard COMMAND --help' for a command's options."
    },
    versionProvider = Main.Version.class,
    subcommands = {
      DemoCommand.class,
      ServeCommand.class,
      NodeCommand.class,
      RouterCommand.class,
      CreateCommand.class,
      ListCommand.class,
      AlterCommand.class,
      RenameCommand.class,
      DropCommand.class,
      ImportCommand.class,
      ImportRedisCommand.class,
      ImportTile38Command.class,
      ExportCommand.class,
      PutCommand.class,
      PutShapeCommand.class,
      UpdateCommand.class,
      ClaimCommand.class,
      GetCommand.class,
      DeleteCommand.class,
      SearchCommand.class,
      CountCommand.class,
      CountZonesCommand.class,
      BoundsCommand.class,
      NearestCommand.class,
      DensityCommand.class,
      HotspotsCommand.class,
      BatchCommand.class,
      WatchCommand.class,
      HookCommand.class,
      ShardsCommand.class,
      RebalanceCommand.class,
      ClusterCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      LoadtestCommand.class,
      ExperimentCommand.class,
      WarmUpCommand.class
    })
public final class Main {
  /** Held, because java.util.logging forgets the level of a logger that nobody holds. */
  private static final List<java.util.logging.Logger> GRPC_LOGS =
      Stream.of("io.grpc", "org.apache.ratis.thirdparty")
          .map(java.util.logging.Logger::getLogger)
          .toList();

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  public static void main(String[] args) {
    // gRPC logs a stack trace for each failure that it also reports to its caller.
    GRPC_LOGS.forEach(log -> log.setLevel(Level.SEVERE));
    System.exit(run(new FileOutputStream(FileDescriptor.out), System.err, args));
  }

  /** Runs one command, and returns its exit code. */
  public static int run(OutputStream stdout, OutputStream stderr, String... args) {
    PrintWriter out =
        new PrintWriter(
            new BufferedWriter(new OutputStreamWriter(new StrictOutput(stdout), UTF_8)));
    PrintWriter err = new PrintWriter(new OutputStreamWriter(stderr, UTF_8), true);
    return new CommandLine(new Main())
        .setOut(out)
        .setErr(err)
        // An id may start with '@'.
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Address.class, Main::address)
        .setParameterExceptionHandler((mistake, given) -> reportUsage(mistake, err))
        .setExecutionExceptionHandler((failure, command, parsed) -> report(failure, err))
        .execute(args);
  }

  private static Address address(String text) {
    try {
      return Address.parse(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static int reportUsage(ParameterException mistake, PrintWriter err) {
    CommandLine command = mistake.getCommandLine();
    if (command.getParent() == null && command.getParseResult().originalArgs().isEmpty()) {
      command.usage(err);
      return CommandLine.ExitCode.USAGE;
    }
    err.println("quadshard: " + BadInput.escape(String.valueOf(mistake.getMessage())));
    CommandLine.UnmatchedArgumentException.printSuggestions(mistake, err);
    err.println("Try '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return CommandLine.ExitCode.USAGE;
  }

  /**
   * Prints a failure, and returns the exit code. Anything that is not rethrown here is the user's
   * or the machine's doing, and needs no trace.
   */
  private static int report(Exception failure, PrintWriter err) throws Exception {
    Throwable cause = Errors.unwrap(failure);
    String message = String.valueOf(cause.getMessage());
    if (cause instanceof QuadshardException refusal) {
      message += " [" + refusal.code() + "]";
    } else if (cause instanceof UncheckedIOException unchecked) {
      message = Errors.describe(unchecked);
    } else if (!(cause instanceof IOException)) {
      throw failure;
    }
    // A reader such as `head` has had all that it wants.
    if (!message.equals("Broken pipe")) {
      err.println("quadshard: " + BadInput.escape(message));
    }
    return CommandLine.ExitCode.SOFTWARE;
  }

  /** A PrintWriter would hide a closed pipe or a full disk, and the command would claim success. */
  private static final class StrictOutput extends OutputStream {
    private final OutputStream out;

    StrictOutput(OutputStream out) {
      this.out = out;
    }

    @Override
    public void write(int b) {
      write(new byte[] {(byte) b}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) {
      try {
        out.write(bytes, offset, length);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  static final class Version implements CommandLine.IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Main.class.getPackage().getImplementationVersion();
      return new String[] {"quadshard " + Objects.requireNonNullElse(version, "(not packaged)")};
    }
  }
}
