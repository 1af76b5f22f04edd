package io.quadshard.resp.tile38;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.ByteNames;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.Reply;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.DeleteHookRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.SetHookRequest;
import io.quadshard.v1.SetHookResponse;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** The commands that set, list and delete webhooks and channels. */
final class HookCommands {
  private HookCommands() {}

  static Action<Answer> set(Arguments args, Scope scope, boolean isChannel) {
    FenceHooks.Parsed parsed = FenceHooks.parse(args, isChannel);
    Hook hook = parsed.hook();
    return Action.exclusive(
        () ->
            find(scope, hook.getName())
                .thenCompose(
                    old -> {
                      if (old.filter(
                              other ->
                                  !other.hasTile38()
                                      || (FenceHooks.isListed(other)
                                          && other.getTile38().getIsChannel() != isChannel))
                          .isPresent()) {
                        throw new CommandError(
                            old.get().hasTile38()
                                ? "hooks and channels cannot share the same name"
                                : "a hook that was not set through this port has that name");
                      }
                      if (old.filter(other -> isSame(other, hook)).isPresent()) {
                        return CompletableFuture.completedFuture(Answer.of(Reply.integer(0)));
                      }
                      return parsed
                          .search()
                          .checkStored(scope)
                          .thenCompose(
                              checked ->
                                  Futures.inOrder(FenceHooks.keysOf(hook), scope.keys()::create))
                          // One that has expired has nothing to hand on.
                          .thenCompose(
                              created ->
                                  old.filter(other -> !FenceHooks.isListed(other)).isPresent()
                                      ? delete(scope, hook.getName())
                                      : CompletableFuture.completedFuture(false))
                          .thenCompose(deleted -> replace(scope, hook))
                          .thenApply(
                              set -> {
                                scope.channels().changed();
                                return Answer.of(Reply.integer(1));
                              });
                    }));
  }

  /**
   * A hook cannot change its keys, so the old one may have to go. The store says so only once it
   * has found the new one good.
   */
  private static CompletableFuture<SetHookResponse> replace(Scope scope, Hook hook) {
    Supplier<CompletableFuture<SetHookResponse>> set =
        () ->
            scope
                .keys()
                .call(
                    (store, who) ->
                        store
                            .hooks()
                            .setHook(who, SetHookRequest.newBuilder().setHook(hook).build()));
    return Futures.recover(
        set.get(),
        error ->
            Errors.isHookOfOtherCollections(error)
                ? delete(scope, hook.getName()).thenCompose(deleted -> set.get())
                : CompletableFuture.failedFuture(error));
  }

  private static boolean isSame(Hook a, Hook b) {
    return a.getTile38().equals(b.getTile38())
        && a.getUrl().equals(b.getUrl())
        && a.getLabelsMap().equals(b.getLabelsMap())
        && a.getExpireTime().equals(b.getExpireTime());
  }

  private static CompletableFuture<Optional<Hook>> find(Scope scope, String name) {
    return Keyspace.orIfMissing(
        scope
            .keys()
            .call((store, who) -> store.hooks().definition(who, name))
            .thenApply(Optional::of),
        Optional.empty());
  }

  private static CompletableFuture<Boolean> delete(Scope scope, String name) {
    return Keyspace.orIfMissing(
        scope
            .keys()
            .call(
                (store, who) ->
                    store
                        .hooks()
                        .deleteHook(who, DeleteHookRequest.newBuilder().setName(name).build()))
            .thenApply(deleted -> true),
        false);
  }

  /** Each without its command and its labels. */
  static CompletableFuture<List<Hook>> list(Keyspace keys) {
    return keys.call((store, who) -> store.hooks().definitions(who))
        .thenApply(all -> all.stream().filter(FenceHooks::isListed).toList());
  }

  static Action<Answer> del(Arguments args, Scope scope, boolean isChannel) {
    String name = Tile38Words.name(args);
    args.end();
    return Action.exclusive(
        () ->
            find(scope, name)
                .thenCompose(
                    old ->
                        old.filter(
                                    hook ->
                                        FenceHooks.isListed(hook)
                                            && hook.getTile38().getIsChannel() == isChannel)
                                .isPresent()
                            ? delete(scope, name)
                            : CompletableFuture.completedFuture(false))
                .thenApply(deleted -> Answer.of(Reply.flag(deleted))));
  }

  private static Predicate<Hook> readPattern(Arguments args, boolean isChannel) {
    Predicate<String> pattern = Tile38Words.namePattern(args);
    args.end();
    return hook -> hook.getTile38().getIsChannel() == isChannel && pattern.test(hook.getName());
  }

  static Action<Answer> pDel(Arguments args, Scope scope, boolean isChannel) {
    Predicate<Hook> wanted = readPattern(args, isChannel);
    return Action.exclusive(
        () -> deleteAll(scope, wanted).thenApply(deleted -> Answer.of(Reply.integer(deleted))));
  }

  static CompletableFuture<Integer> deleteAll(Scope scope, Predicate<Hook> wanted) {
    return list(scope.keys())
        .thenCompose(
            all ->
                Keyspace.forEach(
                    all.stream().filter(wanted).toList(), hook -> delete(scope, hook.getName())))
        .thenApply(deleted -> Collections.frequency(deleted, true));
  }

  static Action<Answer> matching(Arguments args, Scope scope, boolean isChannel) {
    Predicate<Hook> wanted = readPattern(args, isChannel);
    return Action.read(
        () ->
            list(scope.keys())
                .thenCompose(
                    all ->
                        Keyspace.forEach(
                            all.stream().filter(wanted).toList(),
                            hook -> find(scope, hook.getName())))
                .thenApplyAsync(
                    found -> {
                      List<Hook> hooks =
                          found.stream()
                              .flatMap(Optional::stream)
                              .sorted(Comparator.comparing(hook -> ByteNames.show(hook.getName())))
                              .toList();
                      return Answer.of(
                          out -> out.array(hooks, hook -> write(hook, out)),
                          json -> {
                            ArrayNode items = json.putArray(isChannel ? "chans" : "hooks");
                            hooks.forEach(hook -> describe(hook, items.addObject()));
                          });
                    },
                    scope.keys().pool()));
  }

  private static void write(Hook hook, RespWriter out) {
    out.array(5);
    out.bulk(ByteNames.fromName(hook.getName()));
    out.bulk(ByteNames.fromName(hook.getCollection()));
    out.array(
        hook.getTile38().getIsChannel()
            ? List.of("local://" + ByteNames.show(hook.getName()))
            : Webhooks.urlsOf(hook),
        out::bulk);
    out.array(hook.getTile38().getCommandList(), word -> out.bulk(word.toByteArray()));
    Answer.pairs(new TreeMap<>(hook.getLabelsMap())).writeTo(out);
  }

  private static void describe(Hook hook, ObjectNode item) {
    item.put("name", ByteNames.show(hook.getName()))
        .put("key", ByteNames.show(hook.getCollection()))
        .put("ttl", hook.hasExpireTime() ? ObjectCommands.secondsUntil(hook.getExpireTime()) : -1);
    Webhooks.urlsOf(hook).forEach(url -> item.withArrayProperty("endpoints").add(url));
    hook.getTile38()
        .getCommandList()
        .forEach(word -> item.withArrayProperty("command").add(word.toStringUtf8()));
    item.set("meta", LooseValues.JSON.valueToTree(new TreeMap<>(hook.getLabelsMap())));
  }
}
