package io.quadshard.cluster.codec;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.Edits;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.core.geometry.Space;
import io.quadshard.core.region.Segment;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The codec for a journal's edits. It stores fields that an edit left unchanged only once. */
public final class EditCodec {
  private EditCodec() {}

  public static Edit pack(
      @Nullable StoredRecord before, @Nullable StoredRecord after, boolean expired) {
    Edit.Builder edit = Edit.newBuilder().setExpired(expired);
    if (after == null) {
      return edit.setBefore(requireNonNull(before)).build();
    }
    if (before != null) {

      edit.setSameFields(before.getFields().equals(after.getFields()));
      edit.setBefore(
          StoredRecord.newBuilder()
              .setX(before.getX())
              .setY(before.getY())
              .setExpiry(before.getExpiry())
              .setVersion(before.getVersion())
              .setDeviceTime(before.getDeviceTime())
              .setFields(edit.getSameFields() ? ByteString.EMPTY : before.getFields()));
    }
    return edit.setAfter(after).build();
  }

  /** The record as it was before an edit, which must have had one. */
  public static StoredRecord before(Edit edit) {
    StoredRecord before = edit.getBefore();
    StoredRecord after = edit.getAfter();
    return !edit.hasAfter()
        ? before
        : before.toBuilder()
            .setId(after.getId())
            .setFields((edit.getSameFields() ? after : before).getFields())
            .build();
  }

  /** The record as the edit left it, or as it last was. */
  public static StoredRecord latest(Edit edit) {
    return edit.hasAfter() ? edit.getAfter() : edit.getBefore();
  }

  /** The line along which an edit moved a point; empty if it did not. */
  public static Optional<Segment> path(Edit edit, Space space) {
    StoredRecord before = edit.getBefore();
    StoredRecord after = edit.getAfter();
    return edit.hasBefore()
            && edit.hasAfter()
            && (before.getX() != after.getX() || before.getY() != after.getY())
            && !Content.hasShape(before.getFields())
            && !Content.hasShape(after.getFields())
        ? Optional.of(new Segment(space, before.getX(), before.getY(), after.getX(), after.getY()))
        : Optional.empty();
  }

  public static List<Edit> unpack(JournalPage page) {
    try {
      return Edits.parseFrom(page.getEdits()).getEditsList();
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a page of the journal does not parse", e);
    }
  }

  /** The position after a page's last edit. */
  public static long end(JournalPage page) {
    return page.getPosition() + page.getCount();
  }
}
