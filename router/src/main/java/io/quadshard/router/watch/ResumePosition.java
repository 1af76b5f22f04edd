package io.quadshard.router.watch;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Checksums;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.error.StaleLayoutException;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.FollowReply;
import io.quadshard.cluster.proto.ResumeToken;
import io.quadshard.cluster.proto.StoredCursor;
import io.quadshard.core.map.Slice;
import io.quadshard.core.map.Slices;
import io.quadshard.core.table.IdIndex;
import io.quadshard.rpc.BadInput;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A watcher's position in its stream of events: a journal cursor and a scan cursor for each slice
 * of the id table. A resume token encodes the same, so no router or node has to remember a watcher.
 */
final class ResumePosition {
  /** A token is of format 1 for as long as each family is one slice, so any router can read it. */
  private static final int FORMAT_VERSION = 2;

  /** See {@link ResumeToken#getSinceMillis}. */
  final long since;

  /** The journal cursors and the scan cursors, both indexed by slice from zero. */
  Cursor[] edits;

  Cursor[] scans;

  private List<Slice> slices;

  private final ResumeToken head;
  private final List<Fence> fences;

  private ResumePosition(Layout layout, List<Fence> fences, long since, List<Slice> slices) {
    this.slices = slices;
    this.head = head(layout).setSinceMillis(since).build();
    this.fences = fences;
    this.since = since;
    this.edits = new Cursor[slices.size()];
    this.scans = new Cursor[slices.size()];
    Arrays.fill(scans, Cursor.SCAN_FINISHED);
  }

  /** The seed keeps ids from being made to collide, so a token has only a digest of it. */
  private static ResumeToken.Builder head(Layout layout) {
    return ResumeToken.newBuilder()
        .setFormatVersion(1)
        .setName(digest(layout.name()).getInt())
        .setCollection(digest(layout.id() + " " + layout.seed()).getLong());
  }

  private static ByteBuffer digest(String text) {
    return ByteBuffer.wrap(Sha256.create().digest(text.getBytes(UTF_8)));
  }

  /** A new watch, at the ends of the journals. */
  static ResumePosition start(
      Layout layout, List<Fence> fences, List<FollowReply> journals, boolean includeExisting) {
    long since = journals.stream().mapToLong(FollowReply::getTimeMillis).min().orElseThrow();
    ResumePosition resume = new ResumePosition(layout, fences, since, layout.slices().all());
    Arrays.setAll(resume.edits, sliceIndex -> new Cursor(journals.get(sliceIndex).getEnd(), 0));
    Arrays.fill(resume.scans, includeExisting ? new Cursor(0, 0) : Cursor.SCAN_FINISHED);
    return resume;
  }

  /** Throws unless the token is sound, and the journals still have all that follows it. */
  static ResumePosition resume(
      Layout layout, List<Fence> fences, List<FollowReply> journals, ByteString bytes) {
    ResumeToken token = parse(bytes);
    ResumePosition resume =
        new ResumePosition(layout, fences, token.getSinceMillis(), layout.slices().all());
    if (token.getName() != resume.head.getName()) {
      throw BadInput.of(
          "resume_token", "for another collection", "this one is '" + layout.name() + "'");
    }
    if (token.getCollection() != resume.head.getCollection()) {
      throw outOfRange(
          "the token is from an earlier collection named '"
              + layout.name()
              + "', which was dropped");
    }
    List<Slice> earlier =
        token.getSlicesCount() > 0
            ? LayoutCodec.slices(token.getSlicesList())
            : Slices.oneIn(Collections.nCopies(token.getEditsCount(), 0)).all();
    if (token.getEditsCount() != earlier.size()
        || (token.getScansCount() > 0 && token.getScansCount() != earlier.size())
        || earlier.stream().mapToInt(Slice::family).max().orElse(0) != layout.slices().families()) {
      throw damaged();
    }
    for (int sliceIndex = 0; sliceIndex < journals.size(); sliceIndex++) {
      int from = predecessor(earlier, resume.slices.get(sliceIndex));
      resume.edits[sliceIndex] =
          resume.read(token.getEdits(from), journals.get(sliceIndex).getEnd());
      if (token.getScansCount() > 0) {
        resume.scans[sliceIndex] = resume.read(token.getScans(from), IdIndex.END);
      }
      if (resume.edits[sliceIndex].place() < journals.get(sliceIndex).getStart()) {
        throw forgotten();
      }
    }
    return resume;
  }

  /**
   * The index of the earlier slice that had a slice's ids. A successor's journal and scan go on
   * from its predecessor's, so the same cursors serve.
   */
  static int predecessor(List<Slice> earlier, Slice slice) {
    return IntStream.range(0, earlier.size())
        .filter(i -> earlier.get(i).covers(slice))
        .findFirst()
        .orElseThrow(() -> new StaleLayoutException("the resume token is of a later layout"));
  }

  /** Goes over to the slices of a later layout. */
  void reslice(List<Slice> next) {
    edits = next.stream().map(slice -> edits[predecessor(slices, slice)]).toArray(Cursor[]::new);
    scans = next.stream().map(slice -> scans[predecessor(slices, slice)]).toArray(Cursor[]::new);
    slices = next;
  }

  private static ResumeToken parse(ByteString bytes) {
    ByteString body = Checksums.verify(bytes).orElseThrow(ResumePosition::damaged);
    try {
      ResumeToken token = ResumeToken.parseFrom(body);

      if (token.getFormatVersion() < 1 || token.getFormatVersion() > FORMAT_VERSION) {
        throw BadInput.of(
            "resume_token",
            "of format version " + token.getFormatVersion(),
            "this release reads up to version " + FORMAT_VERSION);
      }
      return token;
    } catch (InvalidProtocolBufferException e) {
      throw damaged();
    }
  }

  private static StatusRuntimeException damaged() {
    return BadInput.of("resume_token", "damaged", "send one from a WatchResponse as it came");
  }

  static StatusRuntimeException forgotten() {
    return outOfRange("the events that follow the resume token are no longer kept");
  }

  private static StatusRuntimeException outOfRange(String why) {
    return Status.OUT_OF_RANGE
        .withDescription(
            why + "; watch again without it, and with include_existing to learn what is inside")
        .asRuntimeException();
  }

  private Cursor read(StoredCursor cursor, long most) {
    if (cursor.getPlace() < 0 || cursor.getPlace() > most) {
      throw damaged();
    }
    long told =
        cursor.hasFence()
            ? fences.stream()
                .takeWhile(fence -> fence.name().compareTo(cursor.getFence()) <= 0)
                .count()
            : 0;
    return new Cursor(cursor.getPlace(), (int) told);
  }

  /** A token stores a fence by name, as a watch may be resumed with other fences. */
  private StoredCursor.Builder store(Cursor cursor) {
    StoredCursor.Builder stored = StoredCursor.newBuilder().setPlace(cursor.place());
    return cursor.fence() == 0 ? stored : stored.setFence(fences.get(cursor.fence() - 1).name());
  }

  boolean isScanning(int sliceIndex) {
    return scans[sliceIndex].place() < IdIndex.END;
  }

  boolean isScanning() {
    return IntStream.range(0, scans.length).anyMatch(this::isScanning);
  }

  ByteString token() {
    ResumeToken.Builder token = head.toBuilder();
    Arrays.stream(edits).map(this::store).forEach(token::addEdits);
    if (isScanning()) {
      Arrays.stream(scans).map(this::store).forEach(token::addScans);
    }
    if (!slices.stream().allMatch(Slice::isWholeFamily)) {
      token.setFormatVersion(FORMAT_VERSION);
      slices.forEach(
          slice ->
              token
                  .addSlicesBuilder()
                  .setFamily(slice.family())
                  .setFrom(slice.from())
                  .setTo(slice.to()));
    }
    return Checksums.append(token.build().toByteString());
  }
}
