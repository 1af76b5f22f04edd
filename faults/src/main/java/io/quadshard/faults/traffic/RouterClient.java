package io.quadshard.faults.traffic;

import com.google.protobuf.ByteString;
import io.quadshard.v1.AckEventsResponse;
import io.quadshard.v1.BatchRequest;
import io.quadshard.v1.BatchResponse;
import io.quadshard.v1.ClaimRequest;
import io.quadshard.v1.ClaimResponse;
import io.quadshard.v1.CountRequest;
import io.quadshard.v1.CountResponse;
import io.quadshard.v1.DeleteRequest;
import io.quadshard.v1.DeleteResponse;
import io.quadshard.v1.GetRequest;
import io.quadshard.v1.GetResponse;
import io.quadshard.v1.Hook;
import io.quadshard.v1.HookStatus;
import io.quadshard.v1.LocateRequest;
import io.quadshard.v1.LocateResponse;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.NearestResponse;
import io.quadshard.v1.PullEventsResponse;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.WatchResponse;
import java.util.List;
import java.util.function.Predicate;

/** A client of one router. Each call blocks, and throws a gRPC status if it fails. */
public interface RouterClient {
  PutResponse put(PutRequest request);

  /** Sends the requests on one PutStream, and returns the answers that came before it ended. */
  List<PutStreamResponse> putStream(List<PutRequest> requests);

  DeleteResponse delete(DeleteRequest request);

  GetResponse get(GetRequest request);

  ClaimResponse claim(ClaimRequest request);

  /** All of its messages as one. */
  SearchResponse search(SearchRequest request);

  CountResponse count(CountRequest request);

  LocateResponse locate(LocateRequest request);

  NearestResponse nearest(NearestRequest request);

  BatchResponse batch(BatchRequest request);

  /** Gives each response to {@code reader}, until that returns false. */
  void watch(WatchRequest request, Predicate<WatchResponse> reader);

  Hook setHook(Hook hook);

  void deleteHook(String name);

  HookStatus hookStatus(String name);

  /** Gives each response to {@code reader}, until that returns false. */
  void pullEvents(String hook, Predicate<PullEventsResponse> reader);

  AckEventsResponse ackEvents(String hook, ByteString token);

  /** The ids of a collection's pivots. */
  List<String> pivots(String collection);
}
