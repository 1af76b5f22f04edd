package io.quadshard.cli.command;

import io.grpc.Status;
import io.quadshard.cli.print.Printer;
import io.quadshard.client.HookEvents;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.QuadshardException;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.PullEventsResponse;
import java.io.IOException;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard hook} command, whose subcommands manage hooks. */
@Command(
    name = "hook",
    description = "Keep geofences in the store, and have their events posted or pulled.",
    footer = {"", "Example:", "  quadshard hook list"},
    subcommands = {
      HookSetCommand.class,
      HookCommand.ListAll.class,
      HookCommand.Show.class,
      HookCommand.Pull.class,
      HookCommand.Delete.class
    })
public final class HookCommand {
  abstract static class Named extends ClientCommand {
    @Parameters(index = "0", paramLabel = "NAME", description = "The hook's name.")
    String name;
  }

  @Command(
      name = "list",
      description = "List the hooks, with their backlogs and last errors.",
      footer = {"", "Example:", "  quadshard hook list"})
  static final class ListAll extends ClientCommand {
    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      printer.hooks(client.hooks().list());
    }
  }

  @Command(
      name = "show",
      description = "Show a hook's definition and status.",
      footer = {"", "Example:", "  quadshard hook show arrivals"})
  static final class Show extends Named {
    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      printer.hook(client.hooks().get(name));
    }
  }

  @Command(
      name = "pull",
      description = {
        "Print and acknowledge the events of a hook that has no URL, until it is stopped.",
        "It resumes by itself after an outage, and may then print an event again."
      },
      footer = {"", "Example:", "  quadshard hook pull arrivals --format json"})
  static final class Pull extends Named {
    @Option(
        names = "--events",
        paramLabel = "N",
        description = "Stop once at least this many events are printed.")
    long events = Long.MAX_VALUE;

    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      checkAtLeastOne("--events", events);
      try (HookEvents stream = client.hooks().pull(name)) {
        for (long left = events; left > 0; ) {
          PullEventsResponse response = stream.next().orElseThrow();
          for (FenceEvent event : response.getEventsList()) {
            printer.event(event);
          }
          // It flushes too. Events that nobody has seen must not be acknowledged.
          if (spec.commandLine().getOut().checkError()) {
            throw new IOException("cannot write the events, so they stay with the hook");
          }
          left -= response.getEventsCount();
          acknowledge(stream, response, left <= 0);
        }
      }
    }

    /** One that is lost to an outage is made up for by the next. */
    private static void acknowledge(
        HookEvents stream, PullEventsResponse response, boolean isLast) {
      try {
        stream.acknowledge(response);
      } catch (QuadshardException e) {
        if (isLast
            || (e.code() != Status.Code.UNAVAILABLE && e.code() != Status.Code.DEADLINE_EXCEEDED)) {
          throw e;
        }
      }
    }
  }

  @Command(
      name = "delete",
      description = "Remove a hook, and the events that it has not delivered.",
      footer = {"", "Example:", "  quadshard hook delete arrivals"})
  static final class Delete extends Named {
    @Override
    void run(QuadshardClient client, Printer printer) throws IOException {
      client.hooks().delete(name);
      printer.outcome("Deleted " + name + ".", Map.of("deleted", name));
    }
  }
}
