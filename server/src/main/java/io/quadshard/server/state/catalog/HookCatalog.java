package io.quadshard.server.state.catalog;

import static java.util.Objects.requireNonNull;

import io.grpc.Status;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.server.state.SnapshotReader;
import io.quadshard.server.state.SnapshotWriter;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The definitions of hooks in the catalog. Each change gets the next revision, and is pending until
 * every slice of its collection has it. A deleted hook stays until then, with no definition.
 */
public final class HookCatalog {
  private final Map<Long, StoredHook> byId = new TreeMap<>();
  private final Map<String, Long> idsByName = new TreeMap<>();

  /** By revision. */
  private final Map<Long, StoredHook> pending = new TreeMap<>();

  /** Those that have an expiry, soonest first. */
  private final NavigableSet<StoredHook> expiring =
      new TreeSet<>(
          Comparator.comparingLong(HookCatalog::expiryOf).thenComparingLong(StoredHook::getId));

  private long lastRevision;
  private long bytes;

  public static long expiryOf(StoredHook hook) {
    return TimeCodec.millis(hook.getHook().getExpireTime());
  }

  /** By name. */
  public List<StoredHook> all() {
    return idsByName.values().stream().map(id -> requireNonNull(byId.get(id))).toList();
  }

  public Optional<StoredHook> find(String name) {
    return Optional.ofNullable(idsByName.get(name)).map(byId::get);
  }

  /** By revision. */
  public List<StoredHook> pending() {
    return List.copyOf(pending.values());
  }

  public List<StoredHook> expired(long now) {
    return expiring.stream().takeWhile(hook -> expiryOf(hook) <= now).toList();
  }

  /** A repeat changes nothing. */
  void set(StoredHook wanted) {
    String name = wanted.getHook().getName();
    StoredHook old = find(name).orElse(null);
    StoredHook.Builder next =
        wanted.toBuilder().setId(lastRevision + 1).setRevision(lastRevision + 1);
    if (old != null) {
      if (old.getCollectionId() != wanted.getCollectionId()
          || old.getZonesId() != wanted.getZonesId()) {
        throw Errors.hookOfOtherCollections(name);
      }
      next.setId(old.getId()).setToken(old.getToken());
      if (wanted.getHook().getSecret().isEmpty()
          && wanted.getHook().getUrl().equals(old.getHook().getUrl())) {
        next.getHookBuilder().setSecret(old.getHook().getSecret());
      }
      if (next.getHook().equals(old.getHook())) {
        return;
      }
    } else if (idsByName.size() >= Limits.HOOKS) {
      throw Errors.exhausted("the limit is " + Limits.HOOKS + " hooks");
    }
    if (bytes + wanted.getSerializedSize() - (old == null ? 0 : old.getSerializedSize())
        > Limits.ALL_HOOKS_BYTES) {
      throw Errors.exhausted(
          "all hooks together may take "
              + Limits.ALL_HOOKS_BYTES
              + " bytes; keep many fences as a collection of zones");
    }
    lastRevision++;
    store(next.build());
  }

  /** {@code ifRevision} is zero for any. */
  void delete(long id, long ifRevision) {
    StoredHook old = byId.get(id);
    if (old != null && old.hasHook() && (ifRevision == 0 || ifRevision == old.getRevision())) {
      store(old.toBuilder().clearHook().clearInstalled().setRevision(++lastRevision).build());
    }
  }

  void installed(long collectionId, long revision) {
    for (StoredHook hook : pending()) {
      if (hook.getCollectionId() == collectionId && hook.getRevision() <= revision) {
        forget(hook.getId());
        if (hook.hasHook()) {
          store(hook.toBuilder().setInstalled(true).build());
        }
      }
    }
  }

  /** Throws if a hook needs a collection, whose events would otherwise end with no word. */
  void checkUnfollowed(long collectionId) {
    for (StoredHook hook : all()) {
      if (hook.getCollectionId() == collectionId || hook.getZonesId() == collectionId) {
        throw Status.FAILED_PRECONDITION
            .withDescription(
                "hook '" + hook.getHook().getName() + "' follows the collection; delete that first")
            .asRuntimeException();
      }
    }
  }

  private void forget(long id) {
    StoredHook old = byId.remove(id);
    if (old != null) {
      idsByName.remove(old.getHook().getName(), id);
      pending.remove(old.getRevision());
      expiring.remove(old);
      bytes -= old.getSerializedSize();
    }
  }

  private void store(StoredHook hook) {
    forget(hook.getId());
    byId.put(hook.getId(), hook);
    bytes += hook.getSerializedSize();
    if (hook.hasHook()) {
      idsByName.put(hook.getHook().getName(), hook.getId());
    }
    if (hook.getHook().hasExpireTime()) {
      expiring.add(hook);
    }
    if (!hook.getInstalled()) {
      pending.put(hook.getRevision(), hook);
    }
  }

  long approximateBytes() {
    return bytes;
  }

  void save(SnapshotWriter out) {
    out.number(lastRevision);
    out.messages(List.copyOf(byId.values()));
  }

  void load(SnapshotReader in) throws IOException {
    lastRevision = in.number();
    in.messages(StoredHook.parser(), this::store);
  }
}
