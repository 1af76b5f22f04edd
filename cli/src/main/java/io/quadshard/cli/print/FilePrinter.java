package io.quadshard.cli.print;

import io.quadshard.client.SearchResults;
import io.quadshard.formats.row.FeatureWriter;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.Iterator;
import java.util.List;

/** A printer of CSV or GeoJSON. What such a file cannot say goes to standard error. */
public final class FilePrinter implements FeaturePrinter {
  /** Starts a file. */
  public interface Opener {
    FeatureWriter open() throws IOException;
  }

  private interface Content {
    void writeTo(FeatureWriter writer) throws IOException;
  }

  private final Opener opener;
  private final PrintWriter err;
  private long written;
  private boolean sawTimes;

  public FilePrinter(Opener opener, PrintWriter err) {
    this.opener = opener;
    this.err = err;
  }

  private void write(Content content) throws IOException {
    try (FeatureWriter writer = opener.open()) {
      content.writeTo(writer);
      writer.finish().forEach(loss -> err.println("quadshard: " + loss));
    }
  }

  private void write(Iterator<Record> records) throws IOException {
    // A call that is refused fails here, before any of the file is out.
    boolean any = records.hasNext();
    write(
        writer -> {
          for (; any && records.hasNext(); written++) {
            Record record = records.next();
            sawTimes |= record.hasExpireTime() || record.hasDeviceTime();
            writer.record(record);
          }
        });
  }

  @Override
  public void records(List<Record> records) throws IOException {
    write(records.iterator());
  }

  @Override
  public void search(SearchResults results) throws IOException {
    write(results.iterator());
    warnIf(results.truncated());
    nextPage(results.nextPageToken());
  }

  @Override
  public void neighbors(NearestResponse response) throws IOException {
    write(writer -> writer.neighbors(response));
    nextPage(response.getNextPageToken());
  }

  @Override
  public void density(DensityResponse response) throws IOException {
    write(writer -> writer.density(response));
  }

  @Override
  public void hotspots(HotspotsResponse response) throws IOException {
    write(writer -> writer.hotspots(response));
    warnIf(response.getTruncated());
  }

  private void nextPage(String token) {
    if (!token.isEmpty()) {
      err.println("quadshard: next page: --page-token " + token);
    }
  }

  private void warnIf(boolean truncated) {
    if (truncated) {
      err.println("quadshard: there are more than --limit allowed.");
    }
  }

  /** The number of records written. */
  public long written() {
    return written;
  }

  /** Whether a record had an expiry or a device time, which no such file holds. */
  public boolean sawTimes() {
    return sawTimes;
  }
}
