package io.quadshard.server.membership;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.discovery.GroupHealth;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A logger for the health of this node's groups. It warns of each problem that lasts, and says when
 * it has ended.
 */
public final class HealthLog {
  private static final Logger LOG = LoggerFactory.getLogger(HealthLog.class);

  /** An election, or a node's restart, is not worth a warning. */
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(10);

  private record Key(int group, GroupHealth.Problem problem) {}

  private final String self;
  private final Consumer<String> warn;
  private final Map<Key, Long> sinceNanos = new HashMap<>();
  private final Set<Key> warned = new HashSet<>();

  /** {@code self} is this node's peer name. */
  public HealthLog(String self) {
    this(self, warning -> LOG.warn("{}", warning));
  }

  HealthLog(String self, Consumer<String> warn) {
    this.self = self;
    this.warn = warn;
  }

  public void update(ClusterView view, long nowNanos) {
    for (int group : view.topology().groups()) {
      boolean own = view.wantedPeers(group).contains(self) || view.peers(group).contains(self);
      Map<GroupHealth.Problem, String> problems =
          own ? new GroupHealth(view, group).problems() : Map.of();
      boolean wasWarnedOf = isWarnedOf(group);
      for (GroupHealth.Problem problem : GroupHealth.Problem.values()) {
        update(new Key(group, problem), problems.get(problem), nowNanos);
      }
      if (own && wasWarnedOf && problems.isEmpty()) {
        LOG.info("Group {} is well again", group);
      }
    }
  }

  private boolean isWarnedOf(int group) {
    return warned.stream().anyMatch(key -> key.group == group);
  }

  private void update(Key key, @Nullable String text, long nowNanos) {
    if (text == null) {
      sinceNanos.remove(key);
      warned.remove(key);
    } else if (nowNanos - sinceNanos.computeIfAbsent(key, same -> nowNanos) > QUIET_NANOS
        && warned.add(key)) {
      warn.accept(Character.toUpperCase(text.charAt(0)) + text.substring(1));
    }
  }
}
