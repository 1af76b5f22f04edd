package io.quadshard.formats.row;

import io.quadshard.core.geometry.Space;
import io.quadshard.rpc.BadInput;
import io.quadshard.v1.Record;
import io.quadshard.v1.Value;

/** The state of one import: its flags, and what it has inferred from the file so far. */
public final class ImportContext {
  public final ImportFlags flags;
  public final Space space;
  public final Notes notes = new Notes();
  public final NumberParser decimals;
  public final FieldTyper fields;
  public final PointParser points;
  private boolean warnedOfSystem;

  public ImportContext(ImportFlags flags, Space space) {
    this.flags = flags;
    this.space = space;
    this.decimals = new NumberParser(flags.decimal);
    this.fields = new FieldTyper(flags, decimals, notes);
    this.points = new PointParser(space, flags, decimals);
  }

  /**
   * Warns if the file names a coordinate system other than WGS 84 for a collection on the globe.
   * Nothing is converted.
   */
  public void system(String name) {
    if (space == Space.GEO && !warnedOfSystem && !name.matches("(?s).*(4326|4979|CRS:?84).*")) {
      warnedOfSystem = true;
      notes.add(
          "It names the coordinate system "
              + BadInput.quote(name)
              + ", and was read as WGS 84 degrees all the same.");
    }
  }

  /** Keeps a point's third coordinate as a field if that was asked for, and else says so. */
  public void altitude(Record.Builder record, double altitude) {
    if (flags.altitude == null) {
      notes.tally("Altitudes left out: %,d (--altitude FIELD keeps them).");
    } else {
      record.putFields(flags.altitude, Value.newBuilder().setNumber(altitude).build());
    }
  }
}
