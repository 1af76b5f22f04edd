package io.quadshard.router.byid;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.IdTableServiceGrpc;
import io.quadshard.proto.internal.Scope;
import io.quadshard.proto.internal.WriteReply;
import io.quadshard.proto.internal.WriteRequest;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.router.link.Nodes;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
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
    MessageDigest digest = sha256();
    add(digest, ByteString.copyFromUtf8(requestId));
    ids.forEach(id -> add(digest, id));
    byte[] request = digest.digest();
    return slices.stream().map(slice -> part(layout, request, slice, write.apply(slice))).toList();
  }

  private static Part part(Layout layout, byte[] request, Slice slice, WriteRequest.Builder write) {
    MessageDigest digest = sha256();
    digest.update(request);
    digest.update(ByteBuffer.allocate(8).putInt(slice.wave()).putInt(write.getPutsCount()).flip());
    return new Part(
        slice,
        write
            .setScope(Scope.newBuilder().setGroup(slice.group()).setCollectionId(layout.id()))
            .setDigest(ByteString.copyFrom(digest.digest(), 0, DIGEST_BYTES))
            .build());
  }

  private static void add(MessageDigest digest, ByteString text) {
    digest.update((byte) (text.size() >>> 8));
    digest.update((byte) text.size());
    digest.update(text.asReadOnlyByteBuffer());
  }

  private static MessageDigest sha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every JVM has SHA-256", e);
    }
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
    for (List<Part> wave : waves.values()) {
      Calls.joinAll(
          wave,
          part ->
              part.slice
                  .call(nodes, layout, IdTableServiceGrpc.getWriteMethod(), part.write)
                  .thenAccept(reply -> done.put(part.receipt(), reply)));
    }
    return parts.stream().map(part -> requireNonNull(done.get(part.receipt()))).toList();
  }
}
