package io.quadshard.resp.tile38;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.connection.Connection;
import io.quadshard.resp.connection.Session;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.router.routing.ReplySink;
import io.quadshard.v1.Hook;
import io.quadshard.v1.PullEventsResponse;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One connection to the Tile38 port: its token, its form of output, and whether it has become a
 * fence or a subscriber.
 */
final class Tile38Session implements Session {
  private static final Set<String> SEARCHES =
      Stream.of(Search.Type.values()).map(Search.Type::name).collect(Collectors.toSet());
  private static final Set<String> SUBSCRIBING =
      Set.of("SUBSCRIBE", "PSUBSCRIBE", "UNSUBSCRIBE", "PUNSUBSCRIBE");
  private static final Set<String> OWN =
      Set.of("AUTH", "OUTPUT", "PING", "ECHO", "HEALTHZ", "QUIT");
  private static final String INVALID_PASSWORD = "invalid password";

  private final Connection connection;
  private final Tile38Port port;
  private final Framing transport;
  private @Nullable Keyspace keys;
  private String withoutToken = "authentication required";
  private boolean isJson;
  private @Nullable Subscriptions subscriptions;

  /** A large fence is parsed on another thread. */
  private volatile boolean isFence;

  /** {@code password} is that of an HTTP request. */
  Tile38Session(
      Connection connection, Tile38Port port, Framing transport, @Nullable String password) {
    this.connection = connection;
    this.port = port;
    this.transport = transport;
    this.isJson = transport != Framing.RESP;
    try {
      this.keys = connection.authenticate(password);
    } catch (StatusRuntimeException e) {
      withoutToken = password == null ? withoutToken : INVALID_PASSWORD;
    }
  }

  @Override
  public boolean isAuthenticated() {
    return keys != null;
  }

  @Override
  public boolean isRevoked() {
    return keys != null && keys.caller().isRevoked();
  }

  @Override
  public byte[] refusal(CommandError why) {
    return new Encoder("", transport, isJson).failure(why);
  }

  @Override
  public Action<byte[]> plan(Command command) {
    if (isFence) {
      connection.end();
      return Action.now(new byte[0]);
    }
    String name = command.name();
    Framing framing = command.isNative() ? Framing.NATIVE : transport;
    Action<Answer> action;
    try {
      action = plan(name, command, framing);
    } catch (CommandError | StatusRuntimeException e) {
      action = Action.failed(e);
    }
    if (transport != Framing.RESP && !isFence && subscriptions == null) {
      connection.end();
    }
    boolean isKnown =
        Tile38Commands.find(name) != null
            || SEARCHES.contains(name)
            || SUBSCRIBING.contains(name)
            || OWN.contains(name);
    Encoder encoder = new Encoder(name, framing, isJson || command.isNative());
    return action.encoded(
        encoder::answer,
        encoder::failure,
        connection.backend.services.metrics().start("tile38/" + (isKnown ? name : "OTHER")));
  }

  private Action<Answer> plan(String name, Command command, Framing framing) {
    Arguments args = new Arguments(command, Tile38Words.WRONG_COUNT);
    if (subscriptions != null
        && !SUBSCRIBING.contains(name)
        && !name.equals("PING")
        && !name.equals("QUIT")) {
      throw new CommandError(
          "only (P)SUBSCRIBE / (P)UNSUBSCRIBE / PING / QUIT allowed in this context");
    }
    if (OWN.contains(name)) {
      return Action.now(own(name, args));
    }
    Tile38Commands.Parser parser = Tile38Commands.find(name);
    if (parser == null && !SEARCHES.contains(name) && !SUBSCRIBING.contains(name)) {
      throw new CommandError("unknown command " + CommandError.quote(command.words().get(0)));
    }
    if (keys == null) {
      throw new CommandError(withoutToken);
    }
    if (args.hasNext()) {
      keys.charge(() -> ByteNames.toName(command.words().get(1)));
    }
    Scope scope =
        new Scope(
            keys, isJson || command.isNative(), connection.backend, port.cursors, port.channels);
    if (SUBSCRIBING.contains(name)) {
      checkStreams(framing);
      subscriptions =
          subscriptions != null
              ? subscriptions
              : new Subscriptions(
                  connection, scope, framing, new Encoder(name, framing, scope.isJson())::answer);
      return subscriptions.plan(name, args);
    }
    Supplier<Action<Answer>> parse =
        () ->
            parser != null
                ? parser.plan(args, scope)
                : search(
                    new Search(Search.Type.valueOf(name), args, /* isOfHook= */ false),
                    scope,
                    framing);
    // Only a parsed command tells whether its connection stays open.
    return transport == Framing.WEBSOCKET
        ? parse.get()
        : Action.parse(command, scope.keys().pool(), parse);
  }

  private static void checkStreams(Framing framing) {
    if (framing.isHttp()) {
      throw new CommandError("a live fence or a subscription needs a WebSocket, or RESP");
    }
  }

  private Answer own(String name, Arguments args) {
    if (name.equals("QUIT")) {
      connection.end();
      return isJson ? Answer.NONE : Answer.OK;
    }
    if (name.equals("HEALTHZ")) {
      args.end();
      return ServerCommands.health(connection.backend);
    }
    String word = args.hasNext() || name.equals("AUTH") || name.equals("ECHO") ? args.text() : null;
    args.end();
    return switch (name) {
      case "AUTH" -> auth(word);
      case "OUTPUT" -> output(word, args);
      default -> ping(name.toLowerCase(Locale.ROOT), word);
    };
  }

  private Answer auth(@Nullable String token) {
    try {
      keys = connection.authenticate(token);
      return Answer.OK;
    } catch (StatusRuntimeException e) {
      throw new CommandError(INVALID_PASSWORD);
    }
  }

  private Answer output(@Nullable String form, Arguments args) {
    if (form == null) {
      return Answer.of(Reply.bulk("resp"), json -> json.put("output", "json"));
    }
    if (!form.equalsIgnoreCase("json") && !form.equalsIgnoreCase("resp")) {
      throw Tile38Words.invalid(args);
    }
    isJson = transport != Framing.RESP || form.equalsIgnoreCase("json");
    return Answer.OK;
  }

  private Answer ping(String member, @Nullable String word) {
    Reply resp =
        subscriptions != null
            ? out -> out.array(List.of("PONG", word == null ? "" : word), out::bulk)
            : word == null ? Reply.status("PONG") : Reply.bulk(word);
    return Answer.of(resp, json -> json.put(member, word == null ? "pong" : word));
  }

  private Action<Answer> search(Search search, Scope scope, Framing framing) {
    if (!search.has("FENCE")) {
      return Action.read(new SearchRun(search, scope)::run);
    }
    checkStreams(framing);
    Hook hook = FenceHooks.live(search);
    isFence = true;
    return Action.exclusive(
        () ->
            search
                .checkStored(scope)
                .thenCompose(
                    checked ->
                        Futures.inOrder(
                            FenceHooks.keysOf(hook), key -> createForFence(scope.keys(), key)))
                .thenCompose(created -> follow(hook, scope, framing))
                .whenComplete((begun, error) -> isFence = error == null));
  }

  /** A reader can follow only a key that exists. */
  private static CompletableFuture<?> createForFence(Keyspace keys, String key) {
    keys.caller().scope().require(key);
    return Futures.recover(
        keys.create(key),
        error ->
            CompletableFuture.failedFuture(
                error.getStatus().getCode() == Status.Code.PERMISSION_DENIED
                    ? new CommandError(Tile38Words.NO_KEY)
                    : error));
  }

  /**
   * Completes when the fence is in force, which it tells the client itself, ahead of any message.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The stream's end is passed on.
  private CompletableFuture<Answer> follow(Hook hook, Scope scope, Framing framing) {
    CompletableFuture<Answer> begun = new CompletableFuture<>();
    Messages messages = new Messages(connection, hook, json -> framing.frame(json, true));
    ReplySink<PullEventsResponse> sink =
        response -> {
          if (!begun.isDone()) {
            connection.push(
                scope.isJson()
                    ? framing.frame("{\"ok\":true,\"live\":true}".getBytes(UTF_8), true)
                    : Reply.OK.encode(false));
            begun.complete(Answer.NONE);
          }
          return messages.send(response);
        };
    scope
        .keys()
        .call(
            (store, who) -> store.temporaryHooks().follow(who, hook, sink).thenApply(never -> true))
        .whenComplete(
            (never, error) -> {
              if (!begun.completeExceptionally(error)) {
                connection.closeWith(new Encoder("", framing, scope.isJson()).failure(error));
              }
            });
    return begun;
  }

  /** The encoder of one command's answer, in the form that its session had for it. */
  private static final class Encoder {
    private final long startNanos = System.nanoTime();
    private final String command;
    private final Framing framing;
    private final boolean isJson;

    Encoder(String command, Framing framing, boolean isJson) {
      this.command = command;
      this.framing = framing;
      this.isJson = isJson;
    }

    byte[] answer(Answer answer) {
      if (!isJson || answer.equals(Answer.NONE)) {
        return answer.resp().encode(false);
      }
      ByteString tile = answer.tile();
      return framing == Framing.HTTP_STATUS && tile != null
          ? Framing.http("200 OK", VectorTile.MEDIA_TYPE, tile.toByteArray())
          : framing.frame(answer.toJson(System.nanoTime() - startNanos), answer.error() == null);
    }

    byte[] failure(Throwable error) {
      String why = CommandError.describe(error);
      return answer(
          Answer.failure(
              !isJson && why.equals(Tile38Words.WRONG_COUNT)
                  ? "wrong number of arguments for '"
                      + command.toLowerCase(Locale.ROOT)
                      + "' command"
                  : why));
    }
  }
}
