package io.quadshard.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import io.grpc.Channel;
import io.grpc.ManagedChannel;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.rpc.Transport;
import io.quadshard.router.Router;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.PointServiceGrpc;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** Nodes and routers in this JVM, with real sockets between them and real logs on disk. */
public final class TestCluster implements AutoCloseable {
  /** Small, so that every test also takes snapshots and purges logs. */
  private static final long SNAPSHOT_LOG_BYTES = 256 << 10;

  final Tap tap = new Tap();
  private final Path folder;
  private final Topology topology;
  private final boolean sockets;
  private final Map<String, Node> nodes = new ConcurrentHashMap<>();
  private final Deque<AutoCloseable> fronts = new ArrayDeque<>();
  private final AtomicInteger collections = new AtomicInteger();
  private final String address;
  private final QuadshardClient client;
  private final ManagedChannel channel;

  /** One node is joined to its router as `serve` joins them. */
  public TestCluster(Path folder, int size) throws IOException {
    List<Member> members = new ArrayList<>();
    for (int i = 1; i <= size; i++) {
      members.add(
          Member.newBuilder().setId("n" + i).setAddress(FreePorts.pair().toString()).build());
    }
    this.folder = folder;
    this.topology = Topology.withDefaultGroups(members);
    this.sockets = size > 1;
    nodeIds().parallelStream().forEach(this::start);
    this.address = addRouter();
    this.client = connect(address);
    this.channel = Transport.dial(Address.parse(address));
    fronts.push(channel::shutdownNow);
  }

  List<String> nodeIds() {
    return topology.nodes().stream().map(Member::getId).toList();
  }

  void start(String id) {
    try {
      nodes.put(
          id,
          Node.start(
              new NodeConfig(
                  id,
                  folder.resolve(id),
                  topology,
                  sockets,
                  SNAPSHOT_LOG_BYTES,
                  List.of(tap.on(id)))));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A node saves nothing as it stops, so it comes back as it would after a crash. */
  void stop(String id) {
    nodes.remove(id).close();
  }

  /** Takes the tap off, and starts the nodes that are stopped. */
  void heal() {
    tap.clear();
    nodeIds().stream().filter(id -> !nodes.containsKey(id)).toList().parallelStream()
        .forEach(this::start);
  }

  /** Starts a router that knows no collection yet, and returns its address. */
  String addRouter() throws IOException {
    Router router =
        Router.start(
            new Address(Address.LOOPBACK, 0),
            topology.nodes().stream().map(node -> Address.parse(node.getAddress())).toList(),
            sockets ? Transport::dial : any -> nodes.get("n1").connectInProcess());
    fronts.push(router);
    await().until(router::isReady);
    return Address.LOOPBACK + ":" + router.port();
  }

  QuadshardClient connect(String router) {
    QuadshardClient another = QuadshardClient.connect(router);
    fronts.push(another);
    return another;
  }

  public String address() {
    return address;
  }

  public QuadshardClient client() {
    return client;
  }

  Channel channel() {
    return channel;
  }

  /** The API with no client library, and so no retries. */
  PointServiceGrpc.PointServiceBlockingStub points() {
    return PointServiceGrpc.newBlockingStub(channel);
  }

  CollectionClient create(io.quadshard.v1.Space space, Pivot root) {
    String name = "c" + collections.incrementAndGet();
    return client.createCollection(
        Collection.newBuilder().setName(name).setSpace(space).build(), root);
  }

  /** On the globe, cut at (0, 0). */
  CollectionClient create() {
    return client.createCollection("c" + collections.incrementAndGet());
  }

  /** The node of the id table's slice for an id. */
  String nodeOfId(String id) {
    return topology.leader(Topology.groupOf(id.getBytes(UTF_8), topology.dataGroups())).getId();
  }

  /** An id with this prefix whose slice of the id table is on this node. */
  String idOn(String node, String prefix) {
    return IntStream.range(0, 1000)
        .mapToObj(i -> prefix + "-" + i)
        .filter(id -> nodeOfId(id).equals(node))
        .findFirst()
        .orElseThrow();
  }

  void checkInvariants() {
    nodes.values().forEach(Node::checkInvariants);
  }

  @Override
  public void close() throws Exception {
    tap.clear();
    for (AutoCloseable front : fronts) {
      front.close();
    }
    nodes.values().parallelStream().forEach(Node::close);
  }
}
