package io.quadshard.bench.peers;

import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import com.google.protobuf.Empty;
import io.grpc.CallOptions;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.bench.harness.Metrics;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Calls;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Collectors;

/**
 * Three etcd servers. A move is a Put of the two coordinates to the leader, on a channel with
 * gRPC's defaults.
 */
final class EtcdStore implements Store, Store.Session {
  /** etcd's PutRequest is a key and a value in fields 1 and 2, as an Any is. */
  private static final MethodDescriptor<Any, Empty> PUT =
      MethodDescriptor.newBuilder(
              ProtoUtils.marshaller(Any.getDefaultInstance()),
              ProtoUtils.marshaller(Empty.getDefaultInstance()))
          .setType(MethodDescriptor.MethodType.UNARY)
          .setFullMethodName("etcdserverpb.KV/Put")
          .build();

  private final List<ChildProcess> servers =
      List.of(new ChildProcess(), new ChildProcess(), new ChildProcess());
  private final Address leader;
  private final ManagedChannel channel;

  EtcdStore() throws IOException {
    String peers =
        servers.stream()
            .map(server -> name(server) + "=http://" + server.secondAddress())
            .collect(Collectors.joining(","));
    for (ChildProcess server : servers) {
      String clients = "http://" + server.address;
      String raft = "http://" + server.secondAddress();
      server.start(
          new ProcessBuilder(
              "etcd",
              "--name",
              name(server),
              "--data-dir",
              server.folder.resolve("data").toString(),
              "--listen-client-urls",
              clients,
              "--advertise-client-urls",
              clients,
              "--listen-peer-urls",
              raft,
              "--initial-advertise-peer-urls",
              raft,
              "--initial-cluster",
              peers));
    }
    for (ChildProcess server : servers) {
      server.awaitOutput("ready to serve client requests");
    }
    leader =
        servers.stream()
            .map(server -> server.address)
            .filter(address -> Metrics.sum(address, "etcd_server_is_leader") == 1)
            .findFirst()
            .orElseThrow();
    channel =
        Grpc.newChannelBuilder(leader.toString(), InsecureChannelCredentials.create()).build();
  }

  private static String name(ChildProcess server) {
    return "e" + server.address.port();
  }

  @Override
  public Session connect() {
    return this;
  }

  @Override
  public boolean does(Scenario row) {
    return row == Scenario.SINGLE || row == Scenario.CROWD;
  }

  /** Several records, as in the load, are so many Puts at once. */
  @Override
  public void put(Fleet fleet, int[] records) {
    if (records.length == 1) {
      ClientCalls.blockingUnaryCall(channel, PUT, CallOptions.DEFAULT, request(fleet, records[0]));
    } else {
      Calls.joinAll(
          Arrays.stream(records).boxed().toList(),
          record -> Calls.start(channel, PUT, CallOptions.DEFAULT, request(fleet, record)));
    }
  }

  private static Any request(Fleet fleet, int record) {
    ByteBuffer point =
        ByteBuffer.allocate(2 * Double.BYTES).putDouble(fleet.x(record)).putDouble(fleet.y(record));
    return Any.newBuilder()
        .setTypeUrl(Fleet.id(record))
        .setValue(ByteString.copyFrom(point.array()))
        .build();
  }

  @Override
  public void nearest(double x, double y, int records, Sink sink) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void search(double x, double y, double metres, Sink sink) {
    throw new UnsupportedOperationException();
  }

  @Override
  public List<ChildProcess> processes() {
    return servers;
  }

  @Override
  public OptionalDouble raftEntries() {
    return OptionalDouble.of(Metrics.sum(leader, "etcd_server_proposals_committed_total"));
  }

  @Override
  public void close() {
    channel.shutdownNow();
    servers.forEach(ChildProcess::close);
  }
}
