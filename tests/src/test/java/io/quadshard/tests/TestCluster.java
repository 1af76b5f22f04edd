package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import io.grpc.Channel;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.quadshard.cli.demo.FreePorts;
import io.quadshard.cli.serve.Servers;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.core.map.Slices;
import io.quadshard.resp.RespServer;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Transport;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import io.quadshard.v1.Collection;
import io.quadshard.v1.GetClusterResponse;
import io.quadshard.v1.GroupStatus;
import io.quadshard.v1.Pivot;
import io.quadshard.v1.PointServiceGrpc;
import io.quadshard.web.webhook.AllowList;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;

/** Nodes and routers in this JVM, with real sockets between them and real logs on disk. */
public final class TestCluster implements AutoCloseable {
  /** Small, so that every test also takes snapshots and purges logs. */
  private static final long SNAPSHOT_LOG_BYTES = 256 << 10;

  /** The node's id in a folder that `serve` made. */
  static final String SERVE_ID = "local";

  final CallInterceptor interceptor = new CallInterceptor();

  /** Free bytes that a node is to see in place of its disk's. */
  final Map<String, Long> freeDisk = new ConcurrentHashMap<>();

  /** The zone that a node is to name at its next start. */
  final Map<String, String> zones = new ConcurrentHashMap<>();

  /** The --webhook-allow of the nodes that start from now on. */
  volatile String webhookAllow = Address.LOOPBACK;

  private final Path folder;
  private final int replicas;
  private final int dataGroups;
  private final boolean sockets;
  private final TcpProxies proxies;
  private final ClusterTls tls;
  private final SortedMap<String, Address> addresses = new TreeMap<>();
  private final Map<String, NodeConfig> configs = new ConcurrentHashMap<>();
  private final Map<String, Node> nodes = new ConcurrentHashMap<>();
  private final Map<String, Servers> processes = new ConcurrentHashMap<>();
  private final Deque<AutoCloseable> routersAndClients = new ArrayDeque<>();
  private final AtomicInteger collections = new AtomicInteger();
  private final String address;
  private final QuadshardClient client;
  private final ManagedChannel channel;

  /** One node is joined to its router as `serve` joins them. */
  public TestCluster(Path folder, int size) throws IOException {
    this(folder, size, 1, null);
  }

  /**
   * Several nodes have four data groups, or one each. If there are proxies, they reach each other
   * through them.
   */
  TestCluster(Path folder, int size, int replicas, TcpProxies proxies) throws IOException {
    this(
        folder,
        IntStream.rangeClosed(1, size).mapToObj(i -> "n" + i).toList(),
        replicas,
        size == 1 ? 0 : Math.max(4, size),
        proxies,
        null);
  }

  /** Three nodes with three replicas and the default number of groups. */
  static TestCluster replicated(Path folder, TcpProxies proxies) throws IOException {
    return new TestCluster(folder, List.of("n1", "n2", "n3"), 3, 0, proxies, null);
  }

  /** Three data groups on four nodes, which leaves one node with the metadata alone. */
  static TestCluster withSpareNode(Path folder) throws IOException {
    return new TestCluster(folder, List.of("n1", "n2", "n3", "n4"), 1, 3, null, null);
  }

  /** One node, as `serve --groups` runs it. */
  static TestCluster withGroups(Path folder, int dataGroups) throws IOException {
    return new TestCluster(folder, List.of("n1"), 1, dataGroups, null, null);
  }

  static TestCluster serving(Path folder) throws IOException {
    return new TestCluster(folder, List.of(SERVE_ID), 1, 0, null, null);
  }

  /** One node that others can join. */
  static TestCluster listening(Path folder, String id) throws IOException {
    return new TestCluster(folder, List.of(id), 1, 0, null, null, true);
  }

  /** Three replicas with mutual TLS. */
  static TestCluster secured(Path folder, ClusterTls tls) throws IOException {
    return new TestCluster(folder, List.of("n1", "n2", "n3"), 3, 0, null, tls);
  }

  private TestCluster(
      Path folder,
      List<String> ids,
      int replicas,
      int dataGroups,
      TcpProxies proxies,
      ClusterTls tls)
      throws IOException {
    this(folder, ids, replicas, dataGroups, proxies, tls, ids.size() > 1);
  }

  private TestCluster(
      Path folder,
      List<String> ids,
      int replicas,
      int dataGroups,
      TcpProxies proxies,
      ClusterTls tls,
      boolean sockets)
      throws IOException {
    for (String id : ids) {
      addresses.put(id, FreePorts.pair());
    }
    this.folder = folder;
    this.replicas = replicas;
    this.dataGroups = dataGroups;
    this.sockets = sockets;
    this.proxies = proxies;
    this.tls = tls;
    nodeIds().parallelStream().forEach(this::start);
    this.address = addRouter();
    this.client = connect(address);
    this.channel = Transport.dial(Address.parse(address));
    routersAndClients.push(channel::shutdownNow);
    awaitSettled();
  }

  List<String> nodeIds() {
    return List.copyOf(addresses.keySet());
  }

  Address addressOf(String id) {
    return addresses.get(id);
  }

  Path folderOf(String id) {
    return folder.resolve(id);
  }

  String metrics(String id) {
    return ((PrometheusMeterRegistry) processes.get(id).meters()).scrape();
  }

  Node node(String id) {
    return nodes.get(id);
  }

  void start(String id) {
    Servers servers = new Servers();
    processes.put(id, servers);
    Webhooks webhooks;
    try {
      webhooks = servers.startWebhooks(AllowList.parse(webhookAllow));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    NodeConfig.NodeOptions options =
        new NodeConfig.NodeOptions(
            servers.meters(),
            List.of(interceptor.on(id)),
            SNAPSHOT_LOG_BYTES,
            free -> freeDisk.getOrDefault(id, free),
            webhooks);
    SortedMap<String, Address> peers = new TreeMap<>(addresses);
    if (proxies != null) {
      peers.replaceAll((peer, real) -> peer.equals(id) ? real : proxies.between(id, peer, real));
    }
    configs.put(
        id,
        sockets
            ? new NodeConfig(
                id,
                folderOf(id),
                peers,
                replicas,
                dataGroups,
                new NodeConfig.Listening(Address.LOOPBACK, tls, zones.getOrDefault(id, "")),
                options)
            : NodeConfig.alone(id, folderOf(id), dataGroups, options));
    try {
      nodes.put(id, servers.startNode(configs.get(id)));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Starts a node that is not a member yet. */
  Address startNew(String id) throws IOException {
    addresses.put(id, FreePorts.pair());
    start(id);
    return addresses.get(id);
  }

  /** Leaves a node that has been removed out of later starts. */
  void forget(String id) {
    addresses.remove(id);
  }

  /** A node saves nothing as it stops, so it comes back as it would after a crash. */
  void stop(String id) {
    nodes.remove(id);
    processes.remove(id).close();
  }

  /** Ends every fault, and starts the nodes that are stopped. */
  void heal() {
    interceptor.clear();
    freeDisk.clear();
    if (proxies != null) {
      proxies.mend();
    }
    nodeIds().stream().filter(id -> !nodes.containsKey(id)).toList().parallelStream()
        .forEach(this::start);
  }

  /** Waits until every node has caught up, and leads what it should. */
  void awaitSettled() {
    await()
        .atMost(Duration.ofMinutes(1))
        .pollDelay(Duration.ZERO)
        .ignoreExceptions()
        .until(() -> nodes.values().stream().allMatch(Node::isReady) && status().getSettled());
  }

  GetClusterResponse status() {
    return client.cluster().status();
  }

  /** Those in the shards' memory, expired or not. */
  long recordsHeld() {
    return status().getGroupsList().stream().mapToLong(GroupStatus::getRecordCount).sum();
  }

  /** Starts a router that knows no collection yet, and returns its address. */
  String addRouter() throws IOException {
    return Address.LOOPBACK + ":" + startRouter().port();
  }

  Router startRouter() throws IOException {
    return startRouter(ClientPort.Policy.standard());
  }

  Router startRouter(ClientPort.Policy policy) throws IOException {
    return startRouter(policy, null);
  }

  Router startRouter(ClientPort.Policy policy, Tokens tokens) throws IOException {
    if (!sockets) {
      return startRouterIn(addresses.firstKey(), policy, tokens);
    }
    Servers servers = new Servers();
    routersAndClients.push(servers);
    return ready(
        servers.startRouter(listener(policy, tokens), List.copyOf(addresses.values()), tls));
  }

  /** The Redis port and the Tile38 port of one router. */
  record RespPorts(int redis, int tile38) {}

  /** Starts a router with both ports. Tokens and TLS may be null. */
  RespPorts startResp(Tokens tokens, SSLContext presented) throws IOException {
    return startResp(startRouter(ClientPort.Policy.standard(), tokens), presented);
  }

  RespPorts startResp(Router router, SSLContext presented) throws IOException {
    Servers servers = new Servers();
    routersAndClients.push(servers);
    List<Integer> ports = new ArrayList<>();
    for (RespServer.Dialect dialect : RespServer.Dialect.values()) {
      ports.add(
          servers
              .startResp(
                  new RespServer.Config(
                      dialect, new Address(Address.LOOPBACK, 0), presented, Set.of(), 1_000),
                  router)
              .port());
    }
    return new RespPorts(ports.get(0), ports.get(1));
  }

  /** Has a node serve clients until it stops, and returns the address. */
  String addClientPort(String id) throws IOException {
    return Address.LOOPBACK + ":" + startRouterIn(id).port();
  }

  Router startRouterIn(String id) throws IOException {
    return startRouterIn(id, ClientPort.Policy.standard(), null);
  }

  private Router startRouterIn(String id, ClientPort.Policy policy, Tokens tokens)
      throws IOException {
    return ready(processes.get(id).startRouter(listener(policy, tokens), configs.get(id)));
  }

  private static Router.ListenerConfig listener(ClientPort.Policy policy, Tokens tokens) {
    return new Router.ListenerConfig(
        new Address(Address.LOOPBACK, 0), InsecureServerCredentials.create(), tokens, policy);
  }

  private static Router ready(Router router) {
    await().atMost(Duration.ofMinutes(1)).until(router::isReady);
    return router;
  }

  QuadshardClient connect(String router) {
    QuadshardClient another = QuadshardClient.connect(router);
    routersAndClients.push(another);
    return another;
  }

  ManagedChannel dial(Address server) {
    ManagedChannel another = Transport.dial(server);
    routersAndClients.push(another::shutdownNow);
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

  /** Balanced on request. */
  CollectionClient create(io.quadshard.v1.Space space, Pivot root) {
    return create(Collection.newBuilder().setSpace(space).setManualBalance(true), root);
  }

  /** On the globe, cut at (0, 0), and balanced on request. */
  CollectionClient create() {
    return create(Collection.newBuilder().setManualBalance(true));
  }

  CollectionClient create(Collection.Builder settings) {
    return create(settings, Pivot.newBuilder().setPoint(Records.point(0, 0)).build());
  }

  CollectionClient create(Collection.Builder settings, Pivot root) {
    return client.createCollection(
        settings.setName("c" + collections.incrementAndGet()).build(), root);
  }

  /** The group of the id table's slice for an id. */
  GroupStatus groupOfId(String id) {
    GetClusterResponse status = status();
    return status.getGroups(Slices.familyOf(id.getBytes(UTF_8), status.getGroupsCount() - 1));
  }

  /** An id with this prefix whose slice of the id table is led from this node. */
  String idOn(String node, String prefix) {
    return IntStream.range(0, 1000)
        .mapToObj(i -> prefix + "-" + i)
        .filter(id -> groupOfId(id).getWanted(0).equals(node))
        .findFirst()
        .orElseThrow();
  }

  void checkInvariants() {
    nodes.values().forEach(Node::checkInvariants);
  }

  @Override
  public void close() throws Exception {
    interceptor.clear();
    for (AutoCloseable front : routersAndClients) {
      front.close();
    }
    if (proxies != null) {
      proxies.close();
    }
    processes.values().parallelStream().forEach(Servers::close);
  }
}
