package io.quadshard.faults.traffic;

import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import java.util.List;

/** One router. Each call blocks, and throws a gRPC status if it fails. */
public interface Front {
  PutResponse put(PutRequest request);

  DeleteResponse delete(DeleteRequest request);

  GetResponse get(GetRequest request);

  List<Record> search(SearchRequest request);

  CountResponse count(CountRequest request);

  NearestResponse nearest(NearestRequest request);

  /** The ids of a collection's pivots. */
  List<String> pivots(String collection);
}
