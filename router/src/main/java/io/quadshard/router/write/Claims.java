package io.quadshard.router.write;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.call.Futures;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.proto.Candidate;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.router.query.Nearests;
import io.quadshard.router.routing.CallExecutor;
import io.quadshard.rpc.Clock;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.Neighbor;
import io.quadshard.v1.Record;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The router's side of Claim. Each round finds the nearest match, and writes it on the condition
 * that it still matches. A round that loses its record to another caller is followed by the next.
 *
 * <p>A retry would find other records, as its first attempt may have taken one. So with a request
 * id, each round first logs its candidate under that id, and goes on with whichever was logged
 * first. The write is remembered as any other is. A retry therefore passes through the same rounds,
 * with the same outcomes.
 */
public final class Claims {
  private static final int FIRST_CANDIDATES = 4;

  private record Target(String collection, ByteString id) {}

  private final Writes writes;
  private final Nearests nearests;

  /**
   * The records that this router's claims are trying for. Claims at one spot so take one each, and
   * do not race.
   */
  private final Set<Target> contested = ConcurrentHashMap.newKeySet();

  public Claims(Writes writes, Nearests nearests) {
    this.writes = writes;
    this.nearests = nearests;
  }

  /** {@code request} is {@code sent} with its stored shapes resolved. */
  public CompletableFuture<ClaimResponse> claim(
      ClaimRequest sent, ClaimRequest request, CallExecutor steps) {
    Claim claim = new Claim(request, keyOf(sent), steps);
    return Futures.repeat(claim::round).thenApply(done -> claim.response.build());
  }

  /** The same request id on another claim is another request. Empty if there is no request id. */
  private static String keyOf(ClaimRequest sent) {
    ClaimRequest sorted =
        sent.toBuilder().clearFields().putAllFields(new TreeMap<>(sent.getFieldsMap())).build();
    return sent.getRequestId().isEmpty()
        ? ""
        : Base64.getEncoder().encodeToString(Sha256.create().digest(sorted.toByteArray()));
  }

  private final class Claim {
    private final ClaimRequest request;
    private final CallExecutor steps;
    private final String key;
    private final long startNanos = Clock.now();
    private final Set<ByteString> lost = new HashSet<>();
    private final ClaimResponse.Builder response = ClaimResponse.newBuilder();
    private @Nullable Target reserved;
    private int rounds;

    Claim(ClaimRequest request, String key, CallExecutor steps) {
      this.request = request;
      this.steps = steps;
      this.key = key;
    }

    /** Completes with whether another round is needed. */
    CompletableFuture<Boolean> round() {
      rounds++;
      return find(FIRST_CANDIDATES + lost.size())
          .thenCompose(this::agree)
          .thenCompose(this::write)
          .whenComplete(
              (again, error) -> {
                if (reserved != null) {
                  contested.remove(reserved);
                  reserved = null;
                }
              });
    }

    private CompletableFuture<Candidate> find(int wanted) {
      int limit = Math.min(wanted, Limits.NEAREST_RECORDS);
      NearestRequest.Builder query =
          NearestRequest.newBuilder()
              .setCollection(request.getCollection())
              .addAllWhere(request.getWhereList())
              .setPoint(request.getPoint())
              .setLimit(limit)
              .setPointsOnly(true);
      if (request.hasRegion()) {
        query.setRegion(request.getRegion());
      }
      if (request.hasMaxDistance()) {
        query.setMaxDistance(request.getMaxDistance());
      }
      return nearests
          .nearest(query.build(), Optional.empty(), steps)
          .thenCompose(
              found -> {
                List<Candidate> open =
                    found.getNeighborsList().stream()
                        .map(
                            near ->
                                Candidate.newBuilder()
                                    .setId(near.getRecord().getIdBytes())
                                    .setDistance(near.getDistance())
                                    .build())
                        .filter(candidate -> !lost.contains(candidate.getId()))
                        .toList();
                for (Candidate candidate : open) {
                  Target target = new Target(request.getCollection(), candidate.getId());
                  if (contested.add(target)) {
                    reserved = target;
                    return CompletableFuture.completedFuture(candidate);
                  }
                }
                boolean sawAll = found.getNeighborsCount() < limit;
                if (!sawAll && limit < Limits.NEAREST_RECORDS) {
                  return find(8 * limit);
                }
                if (!sawAll && open.isEmpty()) {
                  throw Errors.unavailable(
                      "the claim has lost " + lost.size() + " records to other callers");
                }
                // Another claim may yet fail to take its record, so this one races for it rather
                // than give up.
                return CompletableFuture.completedFuture(
                    open.isEmpty() ? Candidate.getDefaultInstance() : open.get(0));
              });
    }

    private CompletableFuture<Candidate> agree(Candidate own) {
      return key.isEmpty()
          ? CompletableFuture.completedFuture(own)
          : send(
                  "candidate",
                  ByteString.copyFromUtf8(key),
                  WriteRequest.newBuilder().setCandidate(own))
              .thenApply(WriteReply::getCandidate);
    }

    private CompletableFuture<Boolean> write(Candidate candidate) {
      if (candidate.getId().isEmpty()) {
        return CompletableFuture.completedFuture(false);
      }
      WriteRequest.Builder write =
          WriteRequest.newBuilder()
              .addPuts(
                  RecordCodec.store(
                      Record.newBuilder()
                          .setIdBytes(candidate.getId())
                          .putAllFields(request.getFieldsMap())
                          .build()))
              .setKeepPoint(true)
              .setMergeFields(true)
              .addAllRemoveFields(request.getRemoveFieldsList())
              .addAllIfMatch(request.getWhereList())
              .setReturnRecord(true);
      return send("claim", candidate.getId(), write)
          .thenApply(
              reply -> {
                if (reply.hasRecord()) {
                  response.setClaimed(
                      Neighbor.newBuilder()
                          .setRecord(RecordCodec.publish(reply.getRecord()))
                          .setDistance(candidate.getDistance()));
                }
                lost.add(candidate.getId());
                return !reply.hasRecord();
              });
    }

    private CompletableFuture<WriteReply> send(
        String step, ByteString id, WriteRequest.Builder write) {

      return writes.writeOne(
          request.getCollection(),
          key.isEmpty() ? "" : step + " " + rounds + " " + key,
          id,
          write.build(),
          steps,
          startNanos);
    }
  }
}
