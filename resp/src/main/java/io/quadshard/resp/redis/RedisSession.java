package io.quadshard.resp.redis;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.resp.connection.Action;
import io.quadshard.resp.connection.Connection;
import io.quadshard.resp.connection.Pipeline;
import io.quadshard.resp.connection.Session;
import io.quadshard.resp.keyspace.Keyspace;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.Command;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.resp.wire.InfoText;
import io.quadshard.resp.wire.Reply;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * One connection to the Redis port: its token, its version of RESP, its database, and any MULTI
 * that is open.
 */
public final class RedisSession implements Session {
  /** The release whose GEO commands it has. Clients choose commands by it. */
  private static final String REDIS_VERSION = "7.0.15";

  private static final AtomicLong IDS = new AtomicLong();

  /** A command between MULTI and EXEC. */
  private record Queued(Command command, RedisCommands.Entry entry) {}

  private final Connection connection;
  private final long id = IDS.incrementAndGet();
  private @Nullable Keyspace keys;
  private int database;
  private boolean isResp3;
  private byte[] clientName = {};

  // Null outside a MULTI.
  private @Nullable List<Queued> queued;
  private long queuedBytes;
  private boolean isAborted;

  public RedisSession(Connection connection) {
    this.connection = connection;
    this.keys = connection.anonymous();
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
  public long heldBytes() {
    return queuedBytes;
  }

  @Override
  public byte[] refusal(CommandError why) {
    return failure(why);
  }

  private static byte[] failure(Throwable error) {
    String code =
        Errors.unwrap(error) instanceof CommandError own
            ? own.code
            : switch (Status.fromThrowable(error).getCode()) {
              case PERMISSION_DENIED -> "NOPERM";
              case UNAUTHENTICATED -> "WRONGPASS";
              case UNAVAILABLE -> "TRYAGAIN";
              default -> "ERR";
            };
    return Reply.error(code, CommandError.describe(error)).encode(false);
  }

  @Override
  public Action<byte[]> plan(Command command) {
    String name = command.name();
    RedisCommands.Entry entry = RedisCommands.find(name);
    try {
      if (entry == null) {
        Action<Reply> action = planOwn(name, command);
        return encoded(name, action, isResp3);
      }
      Database db = database();
      if (!entry.takes(command.words().size())) {
        throw wrongArity(name);
      }
      if (command.words().size() > 1) {
        db.keys().charge(() -> db.key(new Arguments(command, RedisWords.SYNTAX)));
      }
      return queued == null
          ? plan(command, entry, db, isResp3)
          : enqueue(new Queued(command, entry), queued);
    } catch (CommandError | StatusRuntimeException e) {
      isAborted = queued != null && (isAborted || !name.equals("MULTI"));
      return encoded(entry == null ? "OTHER" : name, Action.failed(e), isResp3);
    }
  }

  private Action<byte[]> plan(
      Command command, RedisCommands.Entry entry, Database db, boolean inResp3) {
    return encoded(
        command.name(),
        Action.parse(
            command,
            db.keys().pool(),
            () -> entry.parser().plan(new Arguments(command, RedisWords.SYNTAX), db)),
        inResp3);
  }

  private Action<byte[]> encoded(String name, Action<Reply> action, boolean inResp3) {
    return action.encoded(
        reply -> reply.encode(inResp3),
        RedisSession::failure,
        connection.backend.services.metrics().start("redis/" + name));
  }

  private Database database() {
    if (keys == null) {
      throw new CommandError("NOAUTH", "Authentication required.");
    }
    return new Database(keys, database);
  }

  private static CommandError wrongArity(String name) {
    return new CommandError(wrongArityOf(name));
  }

  private static String wrongArityOf(String name) {
    return "wrong number of arguments for '" + name.toLowerCase(Locale.ROOT) + "' command";
  }

  private Action<Reply> planOwn(String name, Command command) {
    Arguments args = new Arguments(command, wrongArityOf(name));
    if (queued != null && Set.of("AUTH", "HELLO", "SELECT", "CLIENT", "INFO").contains(name)) {
      throw new CommandError(name + " is not served inside MULTI");
    }
    return switch (name) {
      case "QUIT" -> {
        connection.end();
        yield Action.now(Reply.OK);
      }
      case "AUTH" -> Action.now(auth(args));
      case "HELLO" -> Action.now(hello(args));
      case "RESET" -> Action.now(reset());
      case "SELECT" -> Action.now(select(args));
      case "CLIENT" -> Action.now(client(args));
      case "INFO" -> Action.now(info(args));
      case "MULTI" -> Action.now(multi());
      case "EXEC" -> exec();
      case "DISCARD" -> {
        endMulti("DISCARD");
        yield Action.now(Reply.OK);
      }
      default ->
          throw new CommandError(
              "unknown command "
                  + CommandError.quote(command.words().get(0))
                  + "; this port serves GEO keys only");
    };
  }

  /** The password is a token, and a user's name plays no part. */
  private Reply auth(Arguments args) {
    if (args.remaining() == 2) {
      args.bytes();
    }
    String token = args.text();
    args.end();
    keys = connection.authenticate(token);
    return Reply.OK;
  }

  private Reply hello(Arguments args) {
    long version =
        args.hasNext()
            ? args.integer()
                .orElseThrow(
                    () -> new CommandError("Protocol version is not an integer or out of range"))
            : isResp3 ? 3 : 2;
    if (version != 2 && version != 3) {
      throw new CommandError("NOPROTO", "unsupported protocol version");
    }
    while (args.hasNext()) {
      if (args.accept("AUTH")) {
        args.bytes();
        keys = connection.authenticate(args.text());
      } else if (args.accept("SETNAME")) {
        clientName = args.bytes();
      } else {
        throw new CommandError("Syntax error in HELLO option " + CommandError.quote(args.bytes()));
      }
    }
    database();
    isResp3 = version == 3;
    Map<String, Reply> members = new LinkedHashMap<>();
    members.put("server", Reply.bulk("redis"));
    members.put("version", Reply.bulk(REDIS_VERSION));
    members.put("proto", Reply.integer(version));
    members.put("id", Reply.integer(id));
    members.put("mode", Reply.bulk("standalone"));
    members.put("role", Reply.bulk("master"));
    members.put("modules", out -> out.array(0));
    return out -> {
      out.map(members.size());
      members.forEach(
          (member, value) -> {
            out.bulk(member);
            value.writeTo(out);
          });
    };
  }

  private Reply reset() {
    keys = connection.anonymous();
    database = 0;
    isResp3 = false;
    queued = null;
    queuedBytes = 0;
    return Reply.status("RESET");
  }

  private Reply select(Arguments args) {
    database();
    long number = RedisWords.integer(args);
    args.end();
    if (number < 0 || number >= Database.COUNT) {
      throw new CommandError("DB index is out of range");
    }
    database = (int) number;
    return Reply.OK;
  }

  private Reply client(Arguments args) {
    database();
    return switch (args.keyword()) {
      case "ID" -> Reply.integer(id);
      case "GETNAME" -> clientName.length == 0 ? Reply.NULL : Reply.bulk(clientName);
      case "SETNAME" -> {
        clientName = args.bytes();
        yield Reply.OK;
      }
      // A library's name and version, which only CLIENT LIST would show.
      case "SETINFO" -> Reply.OK;
      default -> throw new CommandError("unknown subcommand " + args.quoteLast() + " of CLIENT");
    };
  }

  private Reply info(Arguments args) {
    database();
    Runtime jvm = Runtime.getRuntime();
    Map<String, Map<String, Object>> sections = new LinkedHashMap<>();
    sections.put(
        "Server",
        Map.of(
            "redis_version",
            REDIS_VERSION,
            "server_name",
            "quadshard",
            "redis_mode",
            "standalone",
            "arch_bits",
            Long.SIZE,
            "uptime_in_seconds",
            connection.backend.uptimeSeconds()));
    sections.put("Clients", Map.of("connected_clients", connection.backend.connections()));
    sections.put(
        "Memory",
        Map.of("used_memory", jvm.totalMemory() - jvm.freeMemory(), "maxmemory", jvm.maxMemory()));
    sections.put("Persistence", Map.of("loading", 0));
    sections.put("Replication", Map.of("role", "master", "connected_slaves", 0));
    sections.put("Cluster", Map.of("cluster_enabled", 0));
    InfoText.keepAsked(sections, args);
    return Reply.bulk(InfoText.of(sections));
  }

  private Reply multi() {
    database();
    if (queued != null) {
      throw new CommandError("MULTI calls can not be nested");
    }
    queued = new ArrayList<>();
    isAborted = false;
    return Reply.OK;
  }

  private Action<byte[]> enqueue(Queued command, List<Queued> queue) {
    if (queuedBytes + command.command.bytes() > Limits.TRANSACTION_BYTES) {
      throw new CommandError(
          "the commands of one MULTI may take " + Limits.TRANSACTION_BYTES + " bytes");
    }
    queue.add(command);
    queuedBytes += command.command.bytes();
    return Action.now(Reply.status("QUEUED").encode(false));
  }

  private List<Queued> endMulti(String by) {
    List<Queued> commands = queued;
    if (commands == null) {
      throw new CommandError(by + " without MULTI");
    }
    queued = null;
    queuedBytes = 0;
    return commands;
  }

  /**
   * The commands run in order as a pipeline of their own. Other connections are not kept out
   * meanwhile.
   */
  private Action<Reply> exec() {
    List<Queued> commands = endMulti("EXEC");
    if (isAborted) {
      throw new CommandError("EXECABORT", "Transaction discarded because of previous errors.");
    }
    Database db = database();
    boolean inResp3 = isResp3;
    byte[] tooLarge =
        failure(
            new CommandError(
                "the replies of one EXEC may take " + Limits.UNREAD_REPLY_BYTES + " bytes"));
    return Action.exclusive(
        () ->
            CompletableFuture.supplyAsync(
                    () ->
                        commands.stream()
                            .map(each -> plan(each.command, each.entry, db, inResp3))
                            .toList(),
                    db.keys().pool())
                .thenCompose(actions -> Pipeline.runAll(actions, connection.loop(), tooLarge))
                .thenApply(replies -> out -> out.array(replies, out::raw)));
  }
}
