package io.quadshard.formats.spool;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.core.geometry.Space;
import io.quadshard.formats.region.RegionChecks;
import io.quadshard.formats.row.BadRow;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.formats.row.Row;
import io.quadshard.formats.row.RowReader;
import io.quadshard.formats.row.ValueType;
import io.quadshard.formats.text.TempFile;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Record;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/**
 * A temporary file that holds the good rows of one input until they are stored. The input is read
 * once, so a pipe will do, and a file that changes meanwhile cannot be stored in part.
 */
public final class Spool implements Closeable {
  /** Decides what a bad row does: it throws to end the import. */
  public interface BadRows {
    void accept(Row row, String why) throws IOException;
  }

  /** Takes each record in the order of the input. */
  public interface RecordSink {
    void accept(Record record) throws IOException;
  }

  /** Types can add at most this much to fields that were checked as text. */
  private static final int GROWTH = Limits.FIELDS_PER_RECORD * Double.BYTES;

  private static final Pattern SEPARATORS = Pattern.compile("[.,\\h]");

  private final ImportContext context;
  private final TempFile waiting = new TempFile();
  private final RepeatedIds ids = new RepeatedIds();
  private RepeatedIds.Count repeats = new RepeatedIds.Count(0, 0);
  private long seen;
  private long rows;
  private long madeUp;
  private String firstMadeUp = "";
  private String oneRepeated = "";

  public Spool(ImportContext context) throws IOException {
    this.context = context;
  }

  /** Reads and checks all of the input. Then {@link #settle}. */
  public void fill(RowReader reader, BadRows badRows) throws IOException {
    reader.read(
        row -> {
          seen++;
          try {
            add(row.parse());
          } catch (BadRow bad) {
            badRows.accept(row, String.valueOf(bad.getMessage()));
          }
        });
  }

  private void add(Record.Builder parsed) throws BadRow, IOException {
    boolean makeUp = parsed.getId().isEmpty();
    // Bad rows are counted too, so that mending one renames no other.
    Record record = (makeUp ? parsed.setId("row-" + seen).setVersion(seen) : parsed).build();
    try {
      RecordRules.checkRecord(record, context.space);
      if (record.getSerializedSize() > Limits.FIELDS_BYTES - GROWTH) {
        RecordRules.checkRecord(context.fields.widest(record), context.space);
      }
    } catch (StatusRuntimeException e) {
      throw new BadRow(String.valueOf(e.getStatus().getDescription()));
    }
    if (record.hasShape()) {
      checkShape(record, makeUp);
    }
    context.fields.learn(record);
    waiting.write(record);
    rows++;
    if (makeUp) {
      madeUp++;
    } else {
      ids.add(record.getId());
    }
  }

  private void checkShape(Record record, boolean idIsMadeUp) throws BadRow {
    try {
      ShapeCodec.decodeToStore(record.getShape(), context.space);
    } catch (StatusRuntimeException e) {
      Optional<String> cause =
          context.space == Space.GEO
              ? RegionChecks.offTheGlobe(record.getShape())
              : Optional.empty();
      throw new BadRow(
          (idIsMadeUp ? "" : "in " + BadInput.quote(record.getId()) + ", ")
              + cause.orElse(
                  String.valueOf(e.getStatus().getDescription())
                      .replace("set antimeridian:", "give --antimeridian")));
    }
  }

  /** Fixes the types of the fields, or says what leaves them in doubt. */
  public void settle() throws IOException {
    if (rows > 0) {
      context.fields.checkFlags();
    }
    context.fields.settle();
    context.points.settle(context.notes);
    repeats = ids.count();
  }

  /** Gives the records as they are to be stored. */
  public void replay(RecordSink sink) throws IOException {
    InputStream in = waiting.read();
    for (Record spooled; (spooled = Record.parseDelimitedFrom(in)) != null; ) {
      Record.Builder record = spooled.toBuilder();
      context.fields.type(spooled, record);
      // A version marks an id that is made up.
      if (spooled.getVersion() != 0) {
        record.clearVersion().setId(spooled.getId() + "-" + digest(spooled));
        firstMadeUp = firstMadeUp.isEmpty() ? record.getId() : firstMadeUp;
      } else if (repeats.repeats() > 0
          && oneRepeated.isEmpty()
          && RepeatedIds.hash(record.getId()) == repeats.sample()) {
        oneRepeated = record.getId();
      }
      sink.accept(record.build());
    }
  }

  /**
   * A checksum of a record's content. With it in a made-up id, a file replaces its own records and
   * not those of another.
   */
  private static String digest(Record record) {
    CRC32C crc = new CRC32C();
    crc.update(record.getPoint().toByteArray());
    crc.update(record.getShape().toByteArray());
    new TreeMap<>(record.getFieldsMap())
        .forEach(
            (name, value) -> {
              crc.update(name.getBytes(UTF_8));
              // The checksum leaves out the value's type, which mending another row could change,
              // and its decimal mark.
              crc.update(SEPARATORS.matcher(ValueType.text(value)).replaceAll("").getBytes(UTF_8));
            });
    return HexFormat.of().toHexDigits((int) crc.getValue());
  }

  /** What the bad rows, taken together, say of the file. */
  public Optional<String> advice() {
    return context.points.swapAdvice();
  }

  public long rows() {
    return rows;
  }

  public long madeUpIds() {
    return madeUp;
  }

  public long repeatedIds() {
    return repeats.repeats();
  }

  /** What was guessed, made up and repeated. It is whole after a {@link #replay}. */
  public List<String> notes() {
    List<String> notes = new ArrayList<>(context.notes.all());
    if (madeUp > 0) {
      notes.add(
          String.format(
              Locale.ROOT,
              "Ids made up: %,d, of each row's number and content, such as %s (--id).",
              madeUp,
              firstMadeUp));
    }
    if (repeats.repeats() > 0) {
      notes.add(
          String.format(
              Locale.ROOT,
              "Repeated ids: %,d, such as %s; the last row of each is kept (--make-ids keeps all).",
              repeats.repeats(),
              BadInput.quote(oneRepeated)));
    }
    return notes;
  }

  @Override
  public void close() throws IOException {
    try (ids) {
      waiting.close();
    }
  }
}
