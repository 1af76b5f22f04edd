package io.quadshard.router.byid;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.Limits;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Timeline;
import io.quadshard.proto.secure.Sha256;
import io.quadshard.router.link.Nodes;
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
final class Batch {
  private static final int DIGEST_BYTES = 16;

  /** A slice and its write. */
  record Part(Slice slice, WriteRequest write) {
    private Receipt receipt() {
      return new Receipt(write.getScope(), write.getDigest());
    }
  }

  private record Receipt(Scope scope, ByteString digest) {}

  private final Nodes nodes;
  private final String requestId;
  private final long startNanos = Timeline.now();
  private final Map<Receipt, WriteReply> done = new ConcurrentHashMap<>();

  /** An empty request id gets a random one, which covers this router's own retries. */
  Batch(Nodes nodes, String requestId) {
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
      List<Slice> slices,
      Function<Slice, WriteRequest.Builder> write) {
    ByteString name = ByteString.copyFromUtf8(requestId);
    int bytes = Short.BYTES + name.size();
    for (ByteString id : ids) {
      bytes += Short.BYTES + id.size();
    }
    ByteBuffer all = ByteBuffer.allocate(bytes);
    add(all, name);
    ids.forEach(id -> add(all, id));
    byte[] request = Sha256.create().digest(all.array());
    return slices.stream().map(slice -> part(layout, request, slice, write.apply(slice))).toList();
  }

  private static Part part(Layout layout, byte[] request, Slice slice, WriteRequest.Builder write) {
    MessageDigest digest = Sha256.create();
    digest.update(request);
    digest.update(ByteBuffer.allocate(8).putInt(slice.wave()).putInt(write.getPutsCount()).flip());
    return new Part(
        slice,
        write
            .setScope(Scope.newBuilder().setGroup(slice.group()).setCollectionId(layout.id()))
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
            .filter(part -> !done.containsKey(part.receipt()))
            .collect(
                Collectors.groupingBy(
                    part -> part.slice.wave(), TreeMap::new, Collectors.toList()));
    waves.values().forEach(wave -> sendWave(layout, wave));
    return parts.stream().map(part -> requireNonNull(done.get(part.receipt()))).toList();
  }

  private void sendWave(Layout layout, List<Part> wave) {
    if (Timeline.now() - startNanos > Limits.WRITE_TIME.toNanos()) {
      throw Errors.unavailable(
          "the write took over "
              + Limits.WRITE_TIME.toSeconds()
              + " seconds, and part of it may be stored");
    }
    List<Throwable> failures =
        Calls.joinAll(
                wave,
                part ->
                    part.slice
                        .call(nodes, layout, IdTableServiceGrpc.getWriteMethod(), part.write)
                        .thenAccept(reply -> done.put(part.receipt(), reply))
                        .handle((sent, error) -> Optional.ofNullable(error).map(Errors::unwrap)))
            .stream()
            .flatMap(Optional::stream)
            .toList();
    // A slice whose outcome is unknown counts over one that was refused.
    Optional<Throwable> failure =
        failures.stream()
            .max(
                Comparator.comparing(
                    error -> !Errors.isExhausted(error) && !Errors.isNotNow(error)));
    if (failure.isPresent()) {
      throw refusal(failure.get());
    }
  }

  /** Refuses records while any node is short of room. */
  void checkRoom() {
    Optional<String> why = nodes.census().noRoom();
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
