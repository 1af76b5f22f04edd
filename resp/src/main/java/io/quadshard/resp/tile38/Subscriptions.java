package io.quadshard.resp.tile38;

import io.grpc.Context;
import io.grpc.Status;
import io.quadshard.cluster.call.CallContexts;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.filter.Glob;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.connection.Connection;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Hook;
import io.quadshard.v1.PullEventsRequest;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * One connection's subscriptions, with a stream of events for each channel that they match. Its
 * state changes only on the connection's loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Each outcome is handled where it is awaited.
final class Subscriptions {
  private static final int MOST = Limits.HOOKS;

  /** A channel's name or a pattern, as it was given. */
  private record Topic(String text, boolean isPattern) {}

  private record Subscription(Topic topic, Predicate<String> matches, long sinceMillis) {}

  private final Connection connection;
  private final Scope scope;
  private final Framing framing;
  private final Function<Answer, byte[]> encode;
  private final Map<Topic, Subscription> subscriptions = new LinkedHashMap<>();

  /** By hook. Cancelling one ends its stream. */
  private final Map<String, Context.CancellableContext> streams = new HashMap<>();

  /** The subscriptions, for the threads that streams run on. */
  private volatile List<Subscription> current = List.of();

  Subscriptions(
      Connection connection, Scope scope, Framing framing, Function<Answer, byte[]> encode) {
    this.connection = connection;
    this.scope = scope;
    this.framing = framing;
    this.encode = encode;
    Runnable refresh =
        () -> scope.channels().read(scope.keys()).thenAcceptAsync(this::follow, connection.loop());
    Future<?> polls =
        connection
            .loop()
            .scheduleWithFixedDelay(
                refresh,
                ChannelDirectory.POLL_MILLIS,
                ChannelDirectory.POLL_MILLIS,
                TimeUnit.MILLISECONDS);
    scope.channels().listeners.add(refresh);
    connection
        .context()
        .addListener(
            closed -> {
              polls.cancel(false);
              scope.channels().listeners.remove(refresh);
            },
            Runnable::run);
  }

  /** Any of the four commands. With no names, an unsubscribe is from all of its kind. */
  Action<Answer> plan(String command, Arguments args) {
    boolean isPattern = command.startsWith("P");
    boolean adds = !command.contains("UN");
    List<Topic> topics =
        Stream.generate(() -> new Topic(args.id(), isPattern))
            .limit(Math.max(adds ? 1 : 0, args.remaining()))
            .toList();
    return Action.exclusive(
        () ->
            scope
                .channels()
                .read(scope.keys())
                .thenApplyAsync(
                    channels -> {
                      if (adds && subscriptions.size() + topics.size() > MOST) {
                        throw new CommandError("a connection may have " + MOST + " subscriptions");
                      }
                      for (Topic topic :
                          topics.isEmpty()
                              ? subscriptions.keySet().stream()
                                  .filter(own -> own.isPattern == isPattern)
                                  .toList()
                              : topics) {
                        if (adds) {
                          subscriptions.computeIfAbsent(topic, Subscriptions::subscribe);
                        } else {
                          subscriptions.remove(topic);
                        }
                        connection.push(
                            encode.apply(
                                confirmation(
                                    command.toLowerCase(Locale.ROOT),
                                    topic.text,
                                    subscriptions.size())));
                      }
                      current = List.copyOf(subscriptions.values());
                      follow(channels);
                      return Answer.NONE;
                    },
                    connection.loop()));
  }

  private static Subscription subscribe(Topic topic) {
    return new Subscription(
        topic,
        topic.isPattern ? new Glob(topic.text)::matches : topic.text::equals,
        Clock.wallMillis());
  }

  private static Answer confirmation(String command, String topic, int count) {
    return Answer.of(
        out -> {
          out.array(3);
          out.bulk(command);
          out.bulk(topic);
          out.integer(count);
        },
        json -> json.put("command", command).put("channel", topic).put("num", count));
  }

  private static String nameOf(String hook) {
    return ByteNames.toText(ByteNames.fromName(hook));
  }

  private Stream<Subscription> matching(String channel) {
    return current.stream().filter(subscription -> subscription.matches.test(channel));
  }

  /** Starts and ends streams, so that they match the subscriptions. */
  private void follow(List<Hook> channels) {
    streams
        .entrySet()
        .removeIf(
            stream ->
                matching(nameOf(stream.getKey())).findAny().isEmpty()
                    && stream.getValue().cancel(null));
    for (Hook channel : channels) {
      if (!streams.containsKey(channel.getName())) {
        matching(nameOf(channel.getName()))
            .mapToLong(Subscription::sinceMillis)
            .min()
            .ifPresent(since -> open(channel, since));
      }
    }
  }

  private void open(Hook channel, long sinceMillis) {
    Context.CancellableContext stream = CallContexts.childOf(connection.context(), null);
    streams.put(channel.getName(), stream);
    PullEventsRequest request =
        PullEventsRequest.newBuilder()
            .setHook(channel.getName())
            .setSince(TimeCodec.ofMillis(sinceMillis))
            .build();
    String name = nameOf(channel.getName());
    scope
        .keys()
        .within(stream)
        .call(
            (store, who) ->
                store
                    .hooks()
                    .pullEvents(
                        who, request, new Messages(connection, channel, json -> frame(name, json)))
                    .thenApply(never -> true))
        .whenCompleteAsync(
            (never, error) -> {
              // A channel that has been deleted may be set again. After any other failure, messages
              // could be repeated or missed.
              if (streams.remove(channel.getName(), stream)
                  && stream.cancel(null)
                  && Status.fromThrowable(error).getCode() != Status.Code.NOT_FOUND) {
                connection.closeWith(encode.apply(Answer.failure(CommandError.describe(error))));
              }
            },
            connection.loop());
  }

  /** A message goes once for each subscription that matches its channel. */
  private byte[] frame(String channel, byte[] json) {
    Reply copies =
        out ->
            matching(channel)
                .map(Subscription::topic)
                .forEach(
                    topic -> {
                      if (scope.isJson()) {
                        out.raw(framing.frame(json, true));
                        return;
                      }
                      List<String> head =
                          topic.isPattern
                              ? List.of("pmessage", topic.text, channel)
                              : List.of("message", channel);
                      out.array(head.size() + 1);
                      head.forEach(out::bulk);
                      out.bulk(json);
                    });
    return copies.encode(false);
  }
}
