package io.quadshard.resp.tile38;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.Fence;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Tile38Fence;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The conversion of Tile38's fences to hooks. */
public final class FenceHooks {
  /**
   * How far a subscriber or a live fence may fall behind. Nobody acknowledges their events, so
   * those go only by age or size.
   */
  private static final Duration STREAM_RETENTION = Duration.ofSeconds(30);

  private static final long STREAM_BACKLOG_BYTES = 64 << 20;

  /** A hook, and the search that it was made from. */
  record Parsed(Hook hook, Search search) {}

  private FenceHooks() {}

  /**
   * The hook for the words of a SETHOOK or a SETCHAN. It throws a {@link CommandError} if they are
   * wrong.
   */
  public static Hook parse(List<byte[]> words) {
    Command command = Command.of(words, false);
    return parse(new Arguments(command, Tile38Words.WRONG_COUNT), command.name().equals("SETCHAN"))
        .hook;
  }

  static Parsed parse(Arguments args, boolean isChannel) {
    Hook.Builder hook = isChannel ? streamed() : Hook.newBuilder();
    hook.setName(Tile38Words.name(args)).getTile38Builder().setIsChannel(isChannel);
    if (!isChannel) {
      List<String> urls = Stream.of(args.text().split(",", -1)).map(String::strip).toList();
      if (!urls.stream().allMatch(url -> url.startsWith("http://") || url.startsWith("https://"))) {
        throw new CommandError("invalid argument: only http:// and https:// endpoints are served");
      }
      hook.setUrl(urls.get(0)).getTile38Builder().addAllFallbackUrls(urls.subList(1, urls.size()));
    }
    while (!Set.of("NEARBY", "WITHIN", "INTERSECTS").contains(args.peek(0))) {
      switch (args.keyword()) {
        case "META" -> hook.putLabels(args.text(), args.text());
        case "EX" ->
            hook.setExpireTime(
                TimeCodec.ofMillis(Clock.wallMillis() + Tile38Words.ttlMillis(args)));
        default -> throw Tile38Words.invalid(args);
      }
    }
    args.rest().forEach(word -> hook.getTile38Builder().addCommand(ByteString.copyFrom(word)));
    Search search = new Search(Search.Type.valueOf(args.keyword()), args, /* isOfHook= */ true);
    return new Parsed(follow(search, hook).build(), search);
  }

  /** A live fence hears of every deletion, wherever it is. */
  static Hook live(Search search) {
    Hook.Builder hook = follow(search, streamed());
    return (search.neighbours == null ? hook.addKinds(Kind.KIND_REMOVE) : hook).build();
  }

  private static Hook.Builder streamed() {
    return Hook.newBuilder()
        .setRetention(TimeCodec.duration(STREAM_RETENTION.toMillis()))
        .setMaxBacklogBytes(STREAM_BACKLOG_BYTES);
  }

  private static Hook.Builder follow(Search search, Hook.Builder hook) {
    if (search.isCount || search.vectorTile != null) {
      throw new CommandError("a fence has no COUNT or MVT");
    }
    hook.setCollection(search.key)
        .addAllWhere(search.match())
        .addWhere(Areas.IS_SPATIAL)
        .setSkipExisting(true)
        .addAllKinds(kinds(search));
    if (search.neighbours != null) {
      hook.setZones(search.neighbours).addAllWhere(search.where);
    } else {
      hook.addFences(
          Fence.newBuilder()
              .setName("fence")
              .setRegion(requireNonNull(search.area))
              .addAllWhere(search.where));
    }
    Tile38Fence.Builder messages =
        hook.getTile38Builder()
            .addAllDetect(search.detect)
            .addAllCommands(search.commands)
            .setOutput(search.form.output())
            .setPrecision(search.form.precision())
            .setNoFields(search.has("NOFIELDS"))
            .setNoDwell(search.has("NODWELL"));
    if (search.has("DISTANCE") && search.area != null) {
      messages.setDistanceFrom(Areas.center(search.area));
    }
    return hook;
  }

  /** Those that can make a message. An EXIT always can, as it may be a deletion. */
  private static Set<Kind> kinds(Search search) {
    if (search.neighbours != null) {
      return search.has("NODWELL")
          ? EnumSet.of(Kind.KIND_ENTER, Kind.KIND_EXIT)
          : EnumSet.of(Kind.KIND_ENTER, Kind.KIND_MOVE, Kind.KIND_EXIT);
    }
    Set<Kind> kinds = EnumSet.of(Kind.KIND_EXIT);
    for (String detect : search.detect.isEmpty() ? List.of("inside", "outside") : search.detect) {
      kinds.addAll(
          switch (detect) {
            case "enter" -> List.of(Kind.KIND_ENTER);
            case "inside" -> List.of(Kind.KIND_ENTER, Kind.KIND_MOVE);
            case "cross" -> List.of(Kind.KIND_CROSS);
            case "outside" -> List.of(Kind.KIND_CROSS, Kind.KIND_OUTSIDE, Kind.KIND_REMOVE);
            default -> List.of();
          });
    }
    return kinds;
  }

  /** The keys that must exist before a hook can be set. */
  public static List<String> keysOf(Hook hook) {
    return hook.hasZones()
        ? List.of(hook.getCollection(), hook.getZones().getCollection())
        : List.of(hook.getCollection());
  }

  /** Whether it is a webhook or a channel of this port that has not expired. */
  static boolean isListed(Hook hook) {
    return hook.hasTile38()
        && (hook.getTile38().getIsChannel() || !hook.getUrl().isEmpty())
        && (!hook.hasExpireTime() || TimeCodec.millis(hook.getExpireTime()) > Clock.wallMillis());
  }
}
