package io.quadshard.router.write;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.rpc.Calls;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Sends one Put or Delete to the id table, and remembers across attempts which slices are done. */
final class WriteDispatch {
  private static final int DIGEST_BYTES = 16;

  /** A slice and its write. */
  record Part(SubBatch subBatch, WriteRequest write) {
    private DedupKey dedupKey() {
      return new DedupKey(write.getScope(), write.getDigest());
    }
  }

  private record DedupKey(Scope scope, ByteString digest) {}

  private final NodeClient nodes;
  private final String requestId;
  private final long startNanos = Clock.now();
  private final Map<DedupKey, WriteReply> done = new ConcurrentHashMap<>();

  /** An empty request id gets a random one, which covers this router's own retries. */
  WriteDispatch(NodeClient nodes, String requestId) {
    this.nodes = nodes;
    this.requestId = requestId.isEmpty() ? UUID.randomUUID().toString() : requestId;
  }

  /**
   * Addresses each slice's write, and gives it the digest by which a repeat is known. All of the
   * batch's ids count, so a request id that is used again for other records swallows no slice.
   */
  List<Part> parts(
      Layout layout,
      List<ByteString> ids,
      List<SubBatch> subBatches,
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
    return subBatches.stream()
        .map(subBatch -> part(layout, request, subBatch, write.apply(subBatch)))
        .toList();
  }

  private static Part part(
      Layout layout, byte[] request, SubBatch subBatch, WriteRequest.Builder write) {
    MessageDigest digest = Sha256.create();
    digest.update(request);
    digest.update(
        ByteBuffer.allocate(8).putInt(subBatch.wave()).putInt(write.getPutsCount()).flip());
    return new Part(
        subBatch,
        write
            .setScope(Scope.newBuilder().setGroup(subBatch.group()).setCollectionId(layout.id()))
            .setDigest(ByteString.copyFrom(digest.digest(), 0, DIGEST_BYTES))
            .build());
  }

  private static void add(ByteBuffer out, ByteString text) {
    out.putShort((short) text.size());
    text.copyTo(out);
  }

  /**
   * Groups go in parallel, and each group's slices in order, so the later of two equal ids wins.
   */
  List<WriteReply> send(Layout layout, List<Part> parts) {
    Map<Integer, List<Part>> waves =
        parts.stream()
            .filter(part -> !done.containsKey(part.dedupKey()))
            .collect(
                Collectors.groupingBy(
                    part -> part.subBatch.wave(), TreeMap::new, Collectors.toList()));
    waves.values().forEach(wave -> sendWave(layout, wave));
    return parts.stream().map(part -> requireNonNull(done.get(part.dedupKey()))).toList();
  }

  private void sendWave(Layout layout, List<Part> wave) {
    if (Clock.now() - startNanos > Limits.WRITE_TIME.toNanos()) {
      throw Errors.unavailable(
          "the write took over "
              + Limits.WRITE_TIME.toSeconds()
              + " seconds, and part of it may be stored");
    }
    List<Throwable> failures =
        Calls.joinAll(
                wave,
                part ->
                    part.subBatch
                        .call(nodes, layout, IdTableServiceGrpc.getWriteMethod(), part.write)
                        .thenAccept(reply -> done.put(part.dedupKey(), reply))
                        .handle((sent, error) -> Optional.ofNullable(error).map(Errors::unwrap)))
            .stream()
            .flatMap(Optional::stream)
            .toList();
    // A slice whose outcome is unknown counts over one that was refused.
    Optional<Throwable> failure =
        failures.stream()
            .max(
                Comparator.comparing(
                    error -> !Errors.isExhausted(error) && !Errors.needsNewLayout(error)));
    if (failure.isPresent()) {
      throw refusal(failure.get());
    }
  }

  /** Refuses records while any node is short of room. */
  void checkRoom() {
    Optional<String> why = nodes.view().noRoom();
    if (why.isPresent() && done.isEmpty()) {
      throw Errors.exhausted(why.get());
    }
  }

  /** RESOURCE_EXHAUSTED promises that nothing was stored. */
  private RuntimeException refusal(Throwable error) {
    if (Errors.isExhausted(error) && !done.isEmpty()) {
      return Errors.unavailable(
          "part of the batch is stored, and the rest was refused: " + Errors.describe(error));
    }
    return error instanceof RuntimeException unchecked ? unchecked : new CompletionException(error);
  }
}
