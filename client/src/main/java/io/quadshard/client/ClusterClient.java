package io.quadshard.client;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.client.RouterChannels.Kind;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Pages;
import io.quadshard.v1.AddNodeRequest;
import io.quadshard.v1.BackupRequest;
import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.ClusterServiceGrpc;
import io.quadshard.v1.Collection;
import io.quadshard.v1.CreateCollectionRequest;
import io.quadshard.v1.DrainNodeRequest;
import io.quadshard.v1.GetClusterRequest;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.HookInfo;
import io.quadshard.v1.RemoveNodeRequest;
import io.quadshard.v1.ReplaceNodeRequest;
import io.quadshard.v1.RestoreRequest;
import io.quadshard.v1.SetGroupsRequest;
import io.quadshard.v1.SetReplicasRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/**
 * A client for cluster administration: status, changes of nodes, backup and restore. Every call
 * needs the admin role. A change returns once it is recorded; {@link #status} says when the
 * replicas have settled.
 */
public final class ClusterClient {
  /** Only a bound on a backup that is stuck; the router ends one that is not being read. */
  private static final Duration BACKUP_TIMEOUT = Duration.ofDays(1);

  private static final int NAMED_IN_ERRORS = 20;
  private static final int ATTEMPTS_FOR_ROOM = 10;
  private static final int PAUSE_FOR_ROOM_MILLIS = 250;

  /** What a backup holds. A record that was read again after a failover counts twice. */
  public record Contents(List<String> collections, long records) {}

  private final QuadshardClient client;
  private final RouterChannels routers;

  ClusterClient(QuadshardClient client, RouterChannels routers) {
    this.client = client;
    this.routers = routers;
  }

  public GetClusterResponse status() {
    return call(ClusterServiceGrpc.getGetClusterMethod(), GetClusterRequest.getDefaultInstance());
  }

  /** Admits a node that is running at HOST:PORT, or ends its drain. */
  public void addNode(String id, String address) {
    call(
        ClusterServiceGrpc.getAddNodeMethod(),
        AddNodeRequest.newBuilder().setId(id).setAddress(address).build());
  }

  /** Moves all replicas off a node. */
  public void drainNode(String id) {
    call(ClusterServiceGrpc.getDrainNodeMethod(), DrainNodeRequest.newBuilder().setId(id).build());
  }

  /** Forgets a node that has been drained. */
  public void removeNode(String id) {
    call(
        ClusterServiceGrpc.getRemoveNodeMethod(), RemoveNodeRequest.newBuilder().setId(id).build());
  }

  /** Admits a node that lost its data, and is running again under its old id and address. */
  public void replaceNode(String id) {
    call(
        ClusterServiceGrpc.getReplaceNodeMethod(),
        ReplaceNodeRequest.newBuilder().setId(id).build());
  }

  /**
   * Changes the number of data groups. Zero is the default for the present nodes, which then grows
   * as nodes are added.
   */
  public void setGroups(int groups) {
    call(
        ClusterServiceGrpc.getSetGroupsMethod(),
        SetGroupsRequest.newBuilder().setGroups(groups).build());
  }

  /** Changes the number of copies of each group. */
  public void setReplicas(int replicas) {
    call(
        ClusterServiceGrpc.getSetReplicasMethod(),
        SetReplicasRequest.newBuilder().setReplicas(replicas).build());
  }

  /**
   * Writes every collection to a file while writes go on. The file is replaced only once the backup
   * is whole.
   */
  public Contents backup(Path file) throws IOException {
    return backup(file, "");
  }

  /** The same for one collection, with the hooks that need no other. An empty name is for all. */
  public Contents backup(Path file, String collection) throws IOException {
    try (BackupWriter writer = new BackupWriter(file);
        Pages<BackupRequest, BackupResponse> pages =
            RouterChannels.await(
                routers.call(
                    Kind.REPEATABLE,
                    BACKUP_TIMEOUT,
                    (channel, options) -> {
                      Pages<BackupRequest, BackupResponse> started =
                          Pages.start(
                              channel.newCall(ClusterServiceGrpc.getBackupMethod(), options),
                              BackupRequest.newBuilder().setCollection(collection).build());
                      return started.first().thenApply(first -> started);
                    }))) {
      Tally tally = new Tally();
      for (Optional<BackupResponse> page = pages.next(); page.isPresent(); page = pages.next()) {
        tally.add(page.get());
        if (!collection.isEmpty() && !tally.collections.equals(Set.of(collection))) {
          throw new QuadshardException(
              Status.Code.FAILED_PRECONDITION,
              "the router sent another collection; it may be of release 0.1.0, which backs up only all",
              null);
        }
        writer.add(page.get());
      }
      writer.finish();
      return tally.contents();
    } catch (StatusRuntimeException e) {
      throw routers.explain(e);
    }
  }

  /**
   * Creates a backup's collections and hooks, none of which may exist. The whole file is checked
   * first. If storing fails, the collections are dropped again where that can be done.
   */
  public Contents restore(Path file) throws IOException {
    return restore(file, sink -> sink);
  }

  /**
   * The same for one of a backup's collections, under a name. The hooks that need no other
   * collection come too, unless the name is new. An empty {@code collection} is the backup's only
   * one.
   */
  public Contents restore(Path file, String collection, String name) throws IOException {
    Tally all = new Tally();
    BackupReader.read(file, all::add);
    if (collection.isEmpty()
        ? all.collections.size() != 1
        : !all.collections.contains(collection)) {
      throw new IOException(
          file
              + (collection.isEmpty()
                  ? " has not just one collection"
                  : " has no collection " + BadInput.quote(collection))
              + "; choose among "
              + all.collections.stream().limit(NAMED_IN_ERRORS).toList());
    }
    String chosen = collection.isEmpty() ? all.collections.iterator().next() : collection;
    return restore(file, sink -> new BackupSelection(chosen, name, sink));
  }

  private Contents restore(Path file, UnaryOperator<Consumer<BackupResponse>> select)
      throws IOException {
    Tally tally = new Tally();
    BackupReader.read(file, select.apply(tally::add));
    for (Collection existing : client.listCollections()) {
      if (tally.collections.contains(existing.getName())) {
        throw new QuadshardException(
            Status.Code.ALREADY_EXISTS,
            "collection '" + existing.getName() + "' exists already; drop it, or restore elsewhere",
            null);
      }
    }
    for (HookInfo existing : tally.hooks.isEmpty() ? List.<HookInfo>of() : client.hooks().list()) {
      if (tally.hooks.contains(existing.getHook().getName())) {
        throw new QuadshardException(
            Status.Code.ALREADY_EXISTS,
            "hook '"
                + existing.getHook().getName()
                + "' exists already; delete it, or restore elsewhere",
            null);
      }
    }
    Deque<String> created = new ArrayDeque<>();
    try {
      BackupReader.read(file, select.apply(page -> store(page, created)));
    } catch (IOException | QuadshardException e) {
      dropAll(created, tally.hooks, e);
      throw e;
    }
    return tally.contents();
  }

  private void store(BackupResponse page, Deque<String> created) {
    if (page.hasCollection()) {
      CreateCollectionRequest.Builder creation = page.getCollection().toBuilder();
      // One that had no bound on device times must not be given the default.
      creation
          .getCollectionBuilder()
          .setMaxDeviceTimeAhead(creation.getCollection().getMaxDeviceTimeAhead());
      created.push(client.create(creation.build()).name());
    }
    if (page.hasHook()) {
      client.hooks().set(page.getHook());
    }
    if (page.getRecordsCount() > 0) {
      restorePage(
          RestoreRequest.newBuilder()
              .setCollection(created.element())
              .setRequestId(UUID.randomUUID().toString())
              .addAllRecords(page.getRecordsList())
              .build());
    }
  }

  /** A tenant's pages may come faster than its limit on calls allows. */
  private void restorePage(RestoreRequest page) {
    for (int attempt = 1; ; attempt++) {
      try {
        call(ClusterServiceGrpc.getRestoreMethod(), page);
        return;
      } catch (QuadshardException e) {
        if (e.code() != Status.Code.RESOURCE_EXHAUSTED || attempt == ATTEMPTS_FOR_ROOM) {
          throw e;
        }
        Calls.sleep(PAUSE_FOR_ROOM_MILLIS);
      }
    }
  }

  private void dropAll(Deque<String> created, Set<String> hooks, Exception cause) {
    try {
      if (!hooks.isEmpty()) {
        client.hooks().list().stream()
            .map(info -> info.getHook().getName())
            .filter(hooks::contains)
            .forEach(client.hooks()::delete);
      }
      for (; !created.isEmpty(); created.pop()) {
        client.dropCollection(created.element());
      }
    } catch (QuadshardException e) {
      throw new QuadshardException(
          e.code(),
          cause.getMessage() + "; " + created + " may be partly restored, and must be dropped",
          cause);
    }
  }

  private <Q, R> R call(MethodDescriptor<Q, R> method, Q request) {
    return RouterChannels.await(client.call(Kind.REPEATABLE, method, request));
  }

  private static final class Tally {
    private final Set<String> collections = new LinkedHashSet<>();
    private final Set<String> hooks = new HashSet<>();
    private long records;

    void add(BackupResponse page) {
      if (page.hasHook()) {
        hooks.add(page.getHook().getName());
      }
      if (page.hasCollection()) {
        collections.add(page.getCollection().getCollection().getName());
      }
      records += page.getRecordsCount();
    }

    Contents contents() {
      return new Contents(List.copyOf(collections), records);
    }
  }
}
