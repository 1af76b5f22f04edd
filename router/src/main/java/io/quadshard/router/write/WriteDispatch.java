package io.quadshard.router.write;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.error.BusyException;
import io.quadshard.cluster.error.ClusterException;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.core.map.Reach;
import io.quadshard.core.map.Slice;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * The sender of one Put, Delete or Restore to the id table. Across attempts it remembers which
 * sub-batches are done, and whether any part of the write may have applied.
 */
final class WriteDispatch {
  private static final int DIGEST_BYTES = 16;

  /**
   * A sub-batch, and the digest by which a repeat is known. Neither depends on how its family is
   * divided into slices.
   */
  record Part(SubBatch subBatch, ByteString digest) {}

  /**
   * A request's parts for one collection.
   *
   * @param write makes the request for some of its records
   * @param reach that of its shapes
   */
  record Parts(
      List<ByteString> ids,
      List<Part> all,
      Function<SubBatch, WriteRequest.Builder> write,
      Reach reach) {
    Parts withReachOf(List<StoredRecord> puts) {
      return new Parts(ids, all, write, Reaches.of(puts));
    }

    /** Divides each part among the slices of its family. */
    List<Piece> pieces(Layout layout) {
      List<Piece> pieces = new ArrayList<>(all.size());
      for (Part part : all) {
        for (Slice slice : layout.slices().ofFamily(part.subBatch.family())) {
          SubBatch own = part.subBatch.within(slice, ids, layout.seed());
          if (!own.indexes().isEmpty()) {
            pieces.add(
                new Piece(
                    part.subBatch,
                    slice,
                    write.apply(own).setScope(layout.scope(slice)).setDigest(part.digest).build()));
          }
        }
      }
      return pieces;
    }
  }

  /** What one slice is sent of a part. */
  record Piece(SubBatch part, Slice slice, WriteRequest write) {
    private DedupKey dedupKey() {
      return new DedupKey(write.getScope(), write.getDigest());
    }
  }

  private record DedupKey(Scope scope, ByteString digest) {}

  private final NodeClient nodes;
  private final Executor steps;
  private final String requestId;
  private final long startNanos;
  private final Map<DedupKey, WriteReply> done = new ConcurrentHashMap<>();
  private volatile boolean mayHaveApplied;
  private volatile long collectionId;

  /** An empty request id gets a random one, which covers this router's own retries. */
  WriteDispatch(NodeClient nodes, String requestId, Executor steps) {
    this(nodes, requestId, steps, Clock.now());
  }

  /** For one of the writes of a call that began earlier, and whose time they share. */
  WriteDispatch(NodeClient nodes, String requestId, Executor steps, long startNanos) {
    this.startNanos = startNanos;
    this.nodes = nodes;
    this.steps = steps;
    this.requestId = requestId.isEmpty() ? UUID.randomUUID().toString() : requestId;
  }

  /**
   * Gives each sub-batch the digest by which a repeat is known. All of the batch's ids count, so no
   * part is mistaken for a repeat if a request id is used again for other records.
   */
  Parts parts(
      List<ByteString> ids,
      List<SubBatch> subBatches,
      boolean puts,
      Function<SubBatch, WriteRequest.Builder> write) {
    ByteString name = ByteString.copyFromUtf8(requestId);
    int bytes = Short.BYTES + name.size();
    for (ByteString id : ids) {
      bytes += Short.BYTES + id.size();
    }
    ByteBuffer all = ByteBuffer.allocate(bytes);
    add(all, name);
    ids.forEach(id -> add(all, id));
    byte[] request = Sha256.create().digest(all.array());
    return new Parts(
        ids,
        subBatches.stream().map(subBatch -> part(request, subBatch, puts)).toList(),
        write,
        Reach.NONE);
  }

  private static Part part(byte[] request, SubBatch subBatch, boolean puts) {
    MessageDigest digest = Sha256.create();
    digest.update(request);
    digest.update(
        ByteBuffer.allocate(8)
            .putInt(subBatch.wave())
            .putInt(puts ? subBatch.indexes().size() : 0)
            .flip());
    return new Part(subBatch, ByteString.copyFrom(digest.digest(), 0, DIGEST_BYTES));
  }

  private static void add(ByteBuffer out, ByteString text) {
    out.putShort((short) text.size());
    text.copyTo(out);
  }

  /**
   * Slices go in parallel, and each slice's sub-batches in order, so the later of two equal ids
   * wins.
   */
  CompletableFuture<List<WriteReply>> send(Layout layout, List<Piece> pieces) {
    Map<Integer, List<Piece>> waves =
        pieces.stream()
            .filter(piece -> !done.containsKey(piece.dedupKey()))
            .collect(
                Collectors.groupingBy(
                    piece -> piece.part.wave(), TreeMap::new, Collectors.toList()));
    CompletableFuture<?> sent = CompletableFuture.completedFuture(true);
    for (List<Piece> wave : waves.values()) {
      sent = sent.thenCompose(earlier -> sendWave(layout, wave));
    }
    return sent.thenApply(
        all -> pieces.stream().map(piece -> requireNonNull(done.get(piece.dedupKey()))).toList());
  }

  private CompletableFuture<?> sendWave(Layout layout, List<Piece> wave) {
    if (Clock.now() - startNanos > Limits.WRITE_TIME.toNanos()) {
      throw Errors.unavailable(
          "the write took over "
              + Limits.WRITE_TIME.toSeconds()
              + " seconds, and part of it may be stored");
    }
    return Futures.on(steps, Futures.all(wave, piece -> send(layout, piece)))
        .thenAccept(
            failures -> {
              // A failure that has no remedy takes priority over one that has.
              Optional<Throwable> failure =
                  failures.stream()
                      .flatMap(Optional::stream)
                      .max(
                          Comparator.comparing(
                              error ->
                                  !(error instanceof BusyException
                                      || error instanceof StaleLayoutException)));
              if (failure.isPresent()) {
                throw new CompletionException(failure.get());
              }
            });
  }

  /** Completes with the piece's failure, if it has one. */
  private CompletableFuture<Optional<Throwable>> send(Layout layout, Piece piece) {
    return nodes
        .write(
            layout,
            piece.write,
            attempt -> {
              if (ClusterException.mayHaveApplied(attempt)) {
                markMayHaveApplied();
              }
            })
        .handle(
            (reply, error) -> {
              if (error != null) {
                return Optional.of(Errors.unwrap(error));
              }
              markMayHaveApplied();
              done.put(piece.dedupKey(), reply);
              return Optional.empty();
            });
  }

  /** A rename can give the name to another collection while part of the write is in the first. */
  void checkTarget(Layout layout) {
    if (mayHaveApplied && collectionId != layout.id()) {
      throw Errors.noSuchCollection(layout.name());
    }
    collectionId = layout.id();
  }

  void markMayHaveApplied() {
    mayHaveApplied = true;
  }

  /** Refuses records while any node is short of disk or heap, unless the write has begun. */
  void checkCapacity() {
    Optional<String> why = nodes.view().shortage();
    if (why.isPresent() && !mayHaveApplied) {
      throw Errors.exhausted(why.get());
    }
  }

  /**
   * The write's final outcome. A refusal promises that nothing was stored, so it stands only if
   * that is sure.
   */
  <T> CompletableFuture<T> finish(CompletableFuture<T> outcome) {
    return Futures.recover(
        outcome,
        error -> {
          Status.Code code = error.getStatus().getCode();
          boolean isRefusal =
              code == Status.Code.RESOURCE_EXHAUSTED
                  || code == Status.Code.NOT_FOUND
                  || code == Status.Code.INVALID_ARGUMENT;
          throw isRefusal && mayHaveApplied
              ? Errors.unavailable(
                  "part of the batch may be stored, and the rest was refused: "
                      + Errors.describe(error))
              : error;
        });
  }
}
