package io.quadshard.formats.archive;

import io.quadshard.formats.row.FieldTyper;
import io.quadshard.formats.row.ImportContext;
import io.quadshard.rpc.BadInput;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PushbackInputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/**
 * A zip archive. Its table of contents is at its end, so it is first copied to a temporary file.
 */
public final class Archive implements Closeable {
  private static final byte[] MAGIC = {'P', 'K', 3, 4};

  /** What archives hold besides their data. */
  private static final Pattern CLUTTER =
      Pattern.compile(
          "(?i)(.*/)?(__MACOSX/.*|\\.[^/]*|(read_?me|licen[cs]e|notice|changelog)[^/]*)|.*\\.(md|pdf|html?|png|jpe?g|gif|xsd|prj|csvt|cpg)");

  /** The places of a GTFS feed, and the main file of a KMZ. */
  private static final Pattern MAIN = Pattern.compile("(.*/)?stops\\.txt|doc\\.kml");

  private final Path file;
  private final ZipFile zip;

  public Archive(InputStream bytes) throws IOException {
    file = Files.createTempFile("quadshard", ".zip");
    file.toFile().deleteOnExit();
    try (OutputStream out = Files.newOutputStream(file)) {
      bytes.transferTo(out);
    }
    try {
      // Names are UTF-8 where an entry says so. Any bytes are valid in the older encoding.
      zip = new ZipFile(file.toFile(), Charset.forName("IBM437"));
    } catch (IOException | IllegalArgumentException e) {
      Files.delete(file);
      throw new IOException("it is a zip archive that is cut short, damaged or encrypted", e);
    }
  }

  public static boolean isNext(PushbackInputStream in) throws IOException {
    byte[] head = in.readNBytes(MAGIC.length);
    in.unread(head);
    return Arrays.equals(head, MAGIC);
  }

  public boolean isWorkbook() {
    return zip.getEntry("xl/workbook.xml") != null;
  }

  Path file() {
    return file;
  }

  /** The unpacked size that an entry claims; zero if there is none. */
  long sizeOf(String name) {
    return Optional.ofNullable(zip.getEntry(name)).map(ZipEntry::getSize).orElse(0L);
  }

  /** Opens the file that {@code --entry} names, or else the only one that could hold places. */
  public InputStream open(ImportContext context) throws IOException {
    String wanted = context.flags.entry;
    List<String> all =
        zip.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName).toList();
    List<String> data = all.stream().filter(CLUTTER.asMatchPredicate().negate()).toList();
    List<String> chosen =
        wanted != null
            ? (all.contains(wanted)
                ? List.of(wanted)
                : data.stream().filter(name -> name.endsWith("/" + wanted)).toList())
            : data.size() == 1 ? data : data.stream().filter(MAIN.asMatchPredicate()).toList();
    if (chosen.size() != 1) {
      throw new IOException(
          all.stream().anyMatch(name -> name.endsWith(".shp"))
              ? "it holds a shapefile; convert it to GeoJSON"
              : all.contains("content.xml")
                  ? "it is an OpenDocument file; save it as .xlsx or CSV"
                  : "it is a zip archive of "
                      + FieldTyper.some(data.stream().map(BadInput::quote).toList())
                      + "; choose one with --entry");
    }
    if (wanted == null) {
      context.notes.add(
          "File: " + BadInput.quote(chosen.get(0)) + " of the zip archive (--entry).");
    }
    return new Checked(zip.getEntry(chosen.get(0)));
  }

  /** The JDK does not compare an entry's checksum, and damage could otherwise move a point. */
  private final class Checked extends CheckedInputStream {
    private final ZipEntry entry;

    Checked(ZipEntry entry) throws IOException {
      super(zip.getInputStream(entry), new CRC32());
      this.entry = entry;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      try {
        int count = super.read(into, offset, length);
        if (count < 0 && getChecksum().getValue() != entry.getCrc()) {
          throw new ZipException("wrong checksum");
        }
        return count;
      } catch (ZipException | EOFException e) {
        throw new IOException("its entry " + BadInput.quote(entry.getName()) + " is damaged", e);
      }
    }
  }

  @Override
  public void close() throws IOException {
    zip.close();
    Files.delete(file);
  }
}
