package io.quadshard.router.write;

import com.google.protobuf.ByteString;
import io.quadshard.cluster.proto.WriteReply;
import io.quadshard.core.map.Slice;
import io.quadshard.router.routing.SubBatch;
import io.quadshard.v1.Outcome;
import io.quadshard.v1.PutResponse;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;

/** The results of a write's sub-batches, put back in the order of its request. */
final class WriteResultMerger {
  private final Outcome[] outcomes;
  private final long[] versions;
  private final BitSet created = new BitSet();

  /** A node of format 1 does not say which records it created. */
  private boolean knowsCreated = true;

  WriteResultMerger(
      List<ByteString> ids, long seed, List<WriteDispatch.Piece> pieces, List<WriteReply> replies) {
    this.outcomes = new Outcome[ids.size()];
    this.versions = new long[ids.size()];
    for (int i = 0; i < pieces.size(); i++) {
      // A retry may be answered with the reply of a wider slice, which the first attempt went to.
      WriteReply reply = replies.get(i);
      SubBatch part = pieces.get(i).part();
      add(
          part.within(
              new Slice(
                  0, part.family(), reply.getRangeBelow(), Slice.END - reply.getRangeAbove(), 0),
              ids,
              seed),
          reply);
    }
  }

  private void add(SubBatch subBatch, WriteReply reply) {
    long next = reply.getFirstVersion();
    knowsCreated &= reply.hasCreated();
    BitSet own = BitSet.valueOf(reply.getCreated().toByteArray());
    Iterator<Long> kept = reply.getKeptVersionsList().iterator();
    for (int place = 0; place < subBatch.indexes().size(); place++) {
      int index = subBatch.indexes().get(place);
      created.set(index, own.get(place));
      outcomes[index] =
          place < reply.getOutcomesCount() ? reply.getOutcomes(place) : Outcome.OUTCOME_APPLIED;
      versions[index] =
          outcomes[index] != Outcome.OUTCOME_APPLIED && kept.hasNext() ? kept.next() : next++;
    }
  }

  List<Outcome> outcomes() {
    return Arrays.asList(outcomes);
  }

  PutResponse ofPut() {
    PutResponse.Builder response = PutResponse.newBuilder();
    for (int i = 0; i < versions.length; i++) {
      response.addVersions(versions[i]).addOutcomes(outcomes[i]);
      if (knowsCreated) {
        response.addCreated(created.get(i));
      }
    }
    return response.build();
  }
}
