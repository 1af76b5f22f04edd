package io.quadshard.resp.tile38;

import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.filter.LooseValues;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.connection.Backend;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.InfoText;
import io.quadshard.resp.wire.Reply;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;

/**
 * The commands that describe the server. Figures of memory and connections are those of the one
 * router that is asked.
 */
final class ServerCommands {
  /** The release whose commands it has. */
  private static final String TILE38_VERSION = "1.37.0";

  private ServerCommands() {}

  static Answer health(Backend backend) {
    return backend.isReady.getAsBoolean() ? Answer.OK : Answer.failure("no leader is in reach");
  }

  static Action<Answer> server(Arguments args, Scope scope) {
    boolean isExtended = args.accept("EXT");
    args.end();
    Keyspace keys = scope.keys();
    return Action.read(
        () ->
            keys.sizes(name -> true)
                .thenCompose(
                    sizes ->
                        Keyspace.forEach(
                                List.copyOf(sizes.keySet()),
                                key -> KeyCommands.countStrings(keys, key))
                            .thenCombine(
                                countHooks(scope),
                                (strings, hooks) -> {
                                  Map<String, Object> own =
                                      KeyCommands.figures(sum(sizes.values()), sum(strings));
                                  own.putAll(
                                      Map.of(
                                          "num_collections",
                                          sizes.size(),
                                          "num_hooks",
                                          hooks,
                                          "version",
                                          TILE38_VERSION,
                                          "read_only",
                                          false,
                                          "http_transport",
                                          true,
                                          "pointer_size",
                                          Long.BYTES));
                                  Map<String, Object> all =
                                      new TreeMap<>(process(scope.backend(), isExtended));
                                  own.forEach(
                                      (name, value) ->
                                          all.put(isExtended ? "tile38_" + name : name, value));
                                  return Answer.of(
                                      Answer.pairs(all),
                                      json -> json.set("stats", LooseValues.JSON.valueToTree(all)));
                                })));
  }

  private static long sum(Collection<Long> counts) {
    return counts.stream().mapToLong(Long::longValue).sum();
  }

  /** It counts those that the caller may see. */
  private static CompletableFuture<Integer> countHooks(Scope scope) {
    return Futures.orElse(
        HookCommands.list(scope.keys()).thenApply(List::size), Status.Code.PERMISSION_DENIED, 0);
  }

  private static Map<String, Object> process(Backend backend, boolean isExtended) {
    Runtime jvm = Runtime.getRuntime();
    long heap = jvm.totalMemory() - jvm.freeMemory();
    long pid = ProcessHandle.current().pid();
    return isExtended
        ? Map.of(
            "tile38_pid",
            pid,
            "tile38_connected_clients",
            backend.connections(),
            "tile38_uptime_in_seconds",
            backend.uptimeSeconds(),
            "tile38_type",
            "leader",
            "tile38_max_heap_size",
            jvm.maxMemory(),
            "alloc_bytes",
            heap,
            "heap_alloc_bytes",
            heap,
            "sys_cpus",
            jvm.availableProcessors())
        : Map.of(
            "pid",
            pid,
            "heap_size",
            heap,
            "mem_alloc",
            heap,
            "max_heap_size",
            jvm.maxMemory(),
            "cpus",
            jvm.availableProcessors());
  }

  static Action<Answer> info(Arguments args, Scope scope) {
    Map<String, Map<String, Object>> sections = new LinkedHashMap<>();
    sections.put(
        "Server",
        Map.of(
            "tile38_version",
            TILE38_VERSION,
            "server_name",
            "quadshard",
            "uptime_in_seconds",
            scope.backend().uptimeSeconds()));
    sections.put("Clients", Map.of("connected_clients", scope.backend().connections()));
    sections.put(
        "Memory",
        Map.of(
            "used_memory", Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory()));
    sections.put("Persistence", Map.of("loading", 0));
    sections.put("Stats", Map.of("total_connections_received", scope.backend().connectionsEver()));
    sections.put("Replication", Map.of("role", "master", "connected_slaves", 0));
    sections.put(
        "CPU",
        Map.of(
            "used_cpu",
            ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO).toSeconds()));
    sections.put("Cluster", Map.of("cluster_enabled", 0));
    InfoText.keepAsked(sections, args);
    Map<String, Object> values = new TreeMap<>();
    sections.values().forEach(values::putAll);
    return Action.now(
        Answer.of(
            Reply.bulk(InfoText.of(sections)),
            json -> json.set("info", LooseValues.JSON.valueToTree(values))));
  }
}
