package io.quadshard.resp.tile38;

import io.quadshard.resp.connection.Action;
import io.quadshard.resp.wire.Arguments;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The table of the commands that do not change their session. */
final class Tile38Commands {
  interface Parser {
    Action<Answer> plan(Arguments args, Scope scope);
  }

  private static final Map<String, Parser> BY_NAME = new HashMap<>();

  static {
    BY_NAME.put("SET", SetCommand::plan);
    BY_NAME.put("GET", ObjectCommands::get);
    BY_NAME.put("EXISTS", ObjectCommands::exists);
    BY_NAME.put("DEL", ObjectCommands::del);
    BY_NAME.put("PDEL", ObjectCommands::pDel);
    BY_NAME.put("EXPIRE", ObjectCommands::expire);
    BY_NAME.put("PERSIST", ObjectCommands::persist);
    BY_NAME.put("TTL", ObjectCommands::ttl);
    BY_NAME.put("FSET", FieldCommands::fSet);
    BY_NAME.put("FGET", FieldCommands::fGet);
    BY_NAME.put("FEXISTS", FieldCommands::fExists);
    BY_NAME.put("JSET", JsonCommands::jSet);
    BY_NAME.put("JGET", JsonCommands::jGet);
    BY_NAME.put("JDEL", JsonCommands::jDel);

    BY_NAME.put("KEYS", KeyCommands::keys);
    BY_NAME.put("TYPE", KeyCommands::type);
    BY_NAME.put("DROP", KeyCommands::drop);
    BY_NAME.put("RENAME", (args, scope) -> KeyCommands.rename(args, scope, /* replaces= */ true));
    BY_NAME.put(
        "RENAMENX", (args, scope) -> KeyCommands.rename(args, scope, /* replaces= */ false));
    BY_NAME.put("FLUSHDB", KeyCommands::flush);
    BY_NAME.put("BOUNDS", KeyCommands::bounds);
    BY_NAME.put("STATS", KeyCommands::stats);
    BY_NAME.put("SERVER", ServerCommands::server);
    BY_NAME.put("INFO", ServerCommands::info);

    for (String kind : List.of("HOOK", "CHAN")) {
      boolean isChannel = kind.equals("CHAN");
      BY_NAME.put("SET" + kind, (args, scope) -> HookCommands.set(args, scope, isChannel));
      BY_NAME.put("DEL" + kind, (args, scope) -> HookCommands.del(args, scope, isChannel));
      BY_NAME.put("PDEL" + kind, (args, scope) -> HookCommands.pDel(args, scope, isChannel));
      BY_NAME.put(kind + "S", (args, scope) -> HookCommands.matching(args, scope, isChannel));
    }
  }

  private Tile38Commands() {}

  static @Nullable Parser find(String name) {
    return BY_NAME.get(name);
  }
}
