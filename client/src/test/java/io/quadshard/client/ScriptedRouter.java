package io.quadshard.client;

import io.grpc.Context;
import io.grpc.Server;
import io.grpc.stub.StreamObserver;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Errors;
import io.quadshard.rpc.Transport;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.DropCollectionRequest;
import io.quadshard.v1.DropCollectionResponse;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.v1.PutRequest;
import io.quadshard.v1.PutResponse;
import io.quadshard.v1.PutStreamResponse;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** A router on a real socket that answers as a test tells it to. */
final class ScriptedRouter implements AutoCloseable {
  final List<PutRequest> puts = new CopyOnWriteArrayList<>();
  final List<Context> contexts = new CopyOnWriteArrayList<>();
  volatile Consumer<StreamObserver<PutResponse>> onPut =
      caller ->
          answer(
              caller,
              CompletableFuture.completedFuture(PutResponse.newBuilder().addVersions(7).build()));
  volatile Consumer<StreamObserver<SearchResponse>> onSearch;

  /** Is given each request of a stream, with its answers. */
  volatile Consumer<StreamObserver<PutStreamResponse>> onStreamedPut =
      caller ->
          caller.onNext(
              PutStreamResponse.newBuilder()
                  .setPut(PutResponse.newBuilder().addVersions(7))
                  .build());

  private final Server server;
  private final String address;

  ScriptedRouter() throws IOException {
    server =
        Transport.listener(new Address(Address.LOOPBACK, 0))
            .addService(
                new PointServiceGrpc.PointServiceImplBase() {
                  @Override
                  public void put(PutRequest request, StreamObserver<PutResponse> caller) {
                    contexts.add(Context.current());
                    puts.add(request);
                    onPut.accept(caller);
                  }

                  @Override
                  public StreamObserver<PutRequest> putStream(
                      StreamObserver<PutStreamResponse> caller) {
                    return new StreamObserver<>() {
                      @Override
                      public void onNext(PutRequest request) {
                        puts.add(request);
                        onStreamedPut.accept(caller);
                      }

                      @Override
                      public void onError(Throwable error) {}

                      @Override
                      public void onCompleted() {
                        caller.onCompleted();
                      }
                    };
                  }

                  @Override
                  public void search(SearchRequest request, StreamObserver<SearchResponse> caller) {
                    contexts.add(Context.current());
                    onSearch.accept(caller);
                  }
                })
            .addService(
                new AdminServiceGrpc.AdminServiceImplBase() {
                  @Override
                  public void dropCollection(
                      DropCollectionRequest request,
                      StreamObserver<DropCollectionResponse> caller) {
                    contexts.add(Context.current());
                    caller.onError(Errors.unavailable("the reply was lost"));
                  }
                })
            .build()
            .start();
    address = Address.LOOPBACK + ":" + server.getPort();
  }

  String address() {
    return address;
  }

  @Override
  public void close() {
    Transport.stop(server);
  }

  static <R> void answer(StreamObserver<R> caller, CompletableFuture<R> outcome) {
    var unused =
        outcome.whenComplete(
            (reply, error) -> {
              if (error == null) {
                caller.onNext(reply);
                caller.onCompleted();
              } else {
                caller.onError(error);
              }
            });
  }
}
