package io.quadshard.cluster.codec;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.cluster.proto.Edit;
import io.quadshard.cluster.proto.Edits;
import io.quadshard.cluster.proto.JournalPage;
import io.quadshard.cluster.proto.StoredRecord;
import java.util.List;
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
      // Only what a fence looks at is kept of a record that is replaced.
      edit.setSameFields(before.getFields().equals(after.getFields()));
      edit.setBefore(
          StoredRecord.newBuilder()
              .setX(before.getX())
              .setY(before.getY())
              .setExpiry(before.getExpiry())
              .setFields(edit.getSameFields() ? ByteString.EMPTY : before.getFields()));
    }
    return edit.setAfter(after).build();
  }

  /** The record as a fence must see it before an edit, which must have had one. */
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
