package io.quadshard.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.WatchResponse;
import io.quadshard.v1.Zones;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Base64;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code quadshard watch} command. */
@Command(
    name = "watch",
    description = {
      "Print what enters, moves within and leaves a fence, until it is stopped.",
      "It resumes by itself after an outage."
    },
    footer = {
      "",
      "Example:",
      "  quadshard watch fleet --circle -87.63,41.88,500 --where 'seats>=4' --existing"
    })
public final class WatchCommand extends CollectionCommand {
  /** A token is far smaller, so a larger file is something else. */
  private static final int CHECKPOINT_BYTES = 1 << 20;

  @Mixin FenceOptions fences;

  @Option(
      names = "--existing",
      description = "First print an ENTER for each record that is inside already.")
  boolean existing;

  @Option(
      names = "--checkpoint",
      paramLabel = "FILE",
      description = "Keep the resume token in this file, and go on from it if it exists.")
  @Nullable Path checkpoint;

  @Option(
      names = "--events",
      paramLabel = "N",
      description = "Stop once at least this many events are printed.")
  long events = Long.MAX_VALUE;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    checkAtLeastOne("--events", events);
    WatchQuery query =
        subject().kinds(fences.kinds().toArray(FenceEvent.Kind[]::new)).resumeFrom(savedToken());
    try (Watch watch = client.collection(name).watch(existing ? query.includeExisting() : query)) {
      for (long left = events; left > 0; ) {
        WatchResponse response = watch.next().orElseThrow();
        for (FenceEvent event : response.getEventsList()) {
          printer.event(event);
        }
        // Before the token, so that a kill between the two repeats events rather than loses them.
        spec.commandLine().getOut().flush();
        save(response.getResumeToken());
        left -= response.getEventsCount();
      }
    }
  }

  private WatchQuery subject() throws IOException {
    Optional<Zones> zones = fences.zones();
    if (zones.isPresent()) {
      return WatchQuery.ofZones(zones.get()).where(fences.selection.conditions());
    }
    // The conditions go in each fence, where a server of any release reads them.
    return WatchQuery.of(
        fences.fences().stream()
            .map(fence -> fence.toBuilder().addAllWhere(fences.conditions()).build())
            .toList());
  }

  private ByteString savedToken() throws IOException {
    if (checkpoint == null || !Files.exists(checkpoint)) {
      return ByteString.EMPTY;
    }
    if (!Files.isRegularFile(checkpoint)) {
      throw mistake("--checkpoint is " + checkpoint + ", which is not a file");
    }
    try (InputStream in = Files.newInputStream(checkpoint)) {
      return ByteString.copyFrom(
          Base64.getUrlDecoder()
              .decode(new String(in.readNBytes(CHECKPOINT_BYTES), UTF_8).strip()));
    } catch (IllegalArgumentException e) {
      throw new IOException(checkpoint + " does not hold a resume token", e);
    } catch (IOException e) {
      throw new IOException(
          "cannot read " + checkpoint + ": " + BadInput.whyUnreadable(checkpoint), e);
    }
  }

  private void save(ByteString token) throws IOException {
    if (checkpoint != null) {
      Path next = Path.of(checkpoint + ".next");
      try {
        Files.writeString(next, Base64.getUrlEncoder().encodeToString(token.toByteArray()) + "\n");
        Files.move(next, checkpoint, StandardCopyOption.ATOMIC_MOVE);
      } catch (IOException e) {
        throw new IOException(
            "cannot write " + checkpoint + "; its folder must exist and be writable", e);
      }
    }
  }
}
