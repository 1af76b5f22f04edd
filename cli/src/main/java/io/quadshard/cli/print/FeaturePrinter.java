package io.quadshard.cli.print;

import io.quadshard.client.SearchResults;
import io.quadshard.v1.DensityResponse;
import io.quadshard.v1.HotspotsResponse;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.util.List;

/** A printer of answers that are records or areas. */
public interface FeaturePrinter {
  void records(List<Record> records) throws IOException;

  void search(SearchResults results) throws IOException;

  void neighbors(NearestResponse response) throws IOException;

  void density(DensityResponse response) throws IOException;

  void hotspots(HotspotsResponse response) throws IOException;
}
