package io.quadshard.router.watch;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.table.IdIndex;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.internal.FollowReply;
import io.quadshard.proto.internal.ResumeToken;
import io.quadshard.proto.internal.StoredMark;
import io.quadshard.proto.secure.Sha256;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * All that a watcher has been told, as two marks for each slice of the id table. A resume token
 * holds the same, so no router or node has to remember a watcher.
 */
final class Progress {
  private static final int FORMAT_VERSION = 1;

  /** See {@link ResumeToken#getSinceMillis}. */
  final long since;

  /** Both by slice, from zero. */
  final Mark[] edits;

  final Mark[] walks;

  private final ResumeToken head;
  private final List<Fence> fences;

  private Progress(Layout layout, List<Fence> fences, long since, int slices) {
    this.head = head(layout).setSinceMillis(since).build();
    this.fences = fences;
    this.since = since;
    this.edits = new Mark[slices];
    this.walks = new Mark[slices];
    Arrays.fill(walks, Mark.WALKED);
  }

  /** The seed keeps ids from being made to collide, so a token holds only a digest of it. */
  private static ResumeToken.Builder head(Layout layout) {
    return ResumeToken.newBuilder()
        .setFormatVersion(FORMAT_VERSION)
        .setName(digest(layout.name()).getInt())
        .setCollection(digest(layout.id() + " " + layout.seed()).getLong());
  }

  private static ByteBuffer digest(String text) {
    return ByteBuffer.wrap(Sha256.create().digest(text.getBytes(UTF_8)));
  }

  /** A new watch, at the ends of the journals. */
  static Progress start(
      Layout layout, List<Fence> fences, List<FollowReply> journals, boolean includeExisting) {
    long since = journals.stream().mapToLong(FollowReply::getTimeMillis).min().orElseThrow();
    Progress progress = new Progress(layout, fences, since, journals.size());
    Arrays.setAll(progress.edits, slice -> new Mark(journals.get(slice).getEnd(), 0));
    Arrays.fill(progress.walks, includeExisting ? new Mark(0, 0) : Mark.WALKED);
    return progress;
  }

  /** Throws unless the token is sound, and the journals still have all that follows it. */
  static Progress resume(
      Layout layout, List<Fence> fences, List<FollowReply> journals, ByteString bytes) {
    ResumeToken token = parse(bytes);
    Progress progress = new Progress(layout, fences, token.getSinceMillis(), journals.size());
    if (token.getName() != progress.head.getName()) {
      throw BadInput.of(
          "resume_token", "for another collection", "this one is '" + layout.name() + "'");
    }
    if (token.getCollection() != progress.head.getCollection()) {
      throw outOfRange(
          "the token is from an earlier collection named '"
              + layout.name()
              + "', which was dropped");
    }
    if (token.getEditsCount() != journals.size()
        || (token.getWalksCount() > 0 && token.getWalksCount() != journals.size())) {
      throw damaged();
    }
    for (int slice = 0; slice < journals.size(); slice++) {
      progress.edits[slice] = progress.read(token.getEdits(slice), journals.get(slice).getEnd());
      if (token.getWalksCount() > 0) {
        progress.walks[slice] = progress.read(token.getWalks(slice), IdIndex.END);
      }
      if (progress.edits[slice].place() < journals.get(slice).getStart()) {
        throw forgotten();
      }
    }
    return progress;
  }

  private static ResumeToken parse(ByteString bytes) {
    ByteString body = bytes.substring(0, Math.max(0, bytes.size() - Integer.BYTES));
    try {
      ResumeToken token = ResumeToken.parseFrom(body);
      if (!sealed(body).equals(bytes)) {
        throw damaged();
      }
      if (token.getFormatVersion() != FORMAT_VERSION) {
        throw BadInput.of(
            "resume_token",
            "of format version " + token.getFormatVersion(),
            "this release reads version " + FORMAT_VERSION);
      }
      return token;
    } catch (InvalidProtocolBufferException e) {
      throw damaged();
    }
  }

  private static ByteString sealed(ByteString body) {
    CRC32C checksum = new CRC32C();
    checksum.update(body.asReadOnlyByteBuffer());
    return body.concat(
        ByteString.copyFrom(
            ByteBuffer.allocate(Integer.BYTES).putInt((int) checksum.getValue()).flip()));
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

  private Mark read(StoredMark mark, long most) {
    if (mark.getPlace() < 0 || mark.getPlace() > most) {
      throw damaged();
    }
    long told =
        mark.hasFence()
            ? fences.stream()
                .takeWhile(fence -> fence.name().compareTo(mark.getFence()) <= 0)
                .count()
            : 0;
    return new Mark(mark.getPlace(), (int) told);
  }

  /** Fences go by name, as a watch may be resumed with others. */
  private StoredMark.Builder store(Mark mark) {
    StoredMark.Builder stored = StoredMark.newBuilder().setPlace(mark.place());
    return mark.fence() == 0 ? stored : stored.setFence(fences.get(mark.fence() - 1).name());
  }

  boolean isWalking(int slice) {
    return walks[slice].place() < IdIndex.END;
  }

  boolean isWalking() {
    return IntStream.range(0, walks.length).anyMatch(this::isWalking);
  }

  ByteString token() {
    ResumeToken.Builder token = head.toBuilder();
    Arrays.stream(edits).map(this::store).forEach(token::addEdits);
    if (isWalking()) {
      Arrays.stream(walks).map(this::store).forEach(token::addWalks);
    }
    return sealed(token.build().toByteString());
  }
}
