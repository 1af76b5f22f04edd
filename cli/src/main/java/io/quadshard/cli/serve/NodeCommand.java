package io.quadshard.cli.serve;

import static java.util.Objects.requireNonNull;

import io.quadshard.cluster.call.CallMetrics;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.tls.ClusterTls;
import io.quadshard.router.Router;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.server.node.Node;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The {@code quadshard node} command, which runs one node of a cluster. */
@Command(
    name = "node",
    description = "Run one shard server of a cluster.",
    footer = {
      "",
      "Example:",
      "  quadshard node --id n1 --data ./n1 --peers n1=127.0.0.1:7430,n2=127.0.0.1:7432"
    })
public final class NodeCommand extends ServerCommand {
  private static final Pattern PEER = Pattern.compile("(" + Topology.NODE_ID + ")=(.*)");

  @Option(
      names = "--id",
      required = true,
      paramLabel = "ID",
      description = "This node's name in --peers.")
  String id;

  @Option(
      names = "--data",
      required = true,
      paramLabel = "DIR",
      description = "The data folder; created if missing.")
  Path data;

  @Option(
      names = "--peers",
      required = true,
      split = ",",
      paramLabel = "ID=HOST:PORT",
      description =
          "This node and the others; at a cluster's first start, the same on each. A node listens on its own entry, and for Raft on the next port.")
  List<String> peers;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      description =
          "Copies of each group at the cluster's first start (default: 1). With 3, any one node may fail.")
  @Nullable Integer replicas;

  @Option(
      names = "--groups",
      paramLabel = "N",
      description =
          "Data groups at the cluster's first start (default: 1 with no more nodes than replicas; otherwise one for each node, and at least 4).")
  @Nullable Integer groups;

  @Option(
      names = "--client-port",
      paramLabel = "PORT",
      description =
          "Also serve clients on this gRPC port, as a router does. Beyond loopback it needs TLS and tokens (default: off).")
  @Nullable Integer clientPort;

  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      defaultValue = "0",
      description =
          "The port of /metrics, /livez and /readyz, and with --client-port of the console and the JSON API (default: 0, which is off).")
  int httpPort;

  @Option(
      names = "--host",
      paramLabel = "HOST",
      description = "The interface to listen on (default: the host in this node's entry).")
  @Nullable String host;

  @Option(
      names = "--zone",
      paramLabel = "NAME",
      description =
          "The rack or data centre that this node is in. A group's replicas go to different zones (default: none).")
  String zone = "";

  @Mixin ClusterTlsOptions clusterTls;

  @Mixin ClientAccessOptions access;
  @Mixin WebhookOptions webhooks;

  @Override
  String start() throws IOException {
    SortedMap<String, Address> members = members();
    int mostReplicas = Math.min(Limits.REPLICAS, members.size());
    require(
        replicas == null || (replicas >= 1 && replicas <= mostReplicas),
        "--replicas is "
            + replicas
            + "; with "
            + members.size()
            + " in --peers it must be from 1 to "
            + mostReplicas);
    int dataGroups = dataGroups(groups);
    require(
        zone.isEmpty() || Topology.NODE_ID.matcher(zone).matches(),
        "--zone is "
            + BadInput.quote(zone)
            + "; it must be up to 64 letters, digits, '_', '-' and '.'");
    checkPort("--http-port", httpPort);
    Address own = requireNonNull(members.get(id));
    Address bound = new Address(Objects.requireNonNullElse(host, own.host()), own.port());
    ClusterTls tls = clusterTls.load(this);
    checkGuarded(bound, tls != null, ClusterTlsOptions.NAMES);

    NodeConfig config =
        new NodeConfig(
            id,
            data,
            members,
            Objects.requireNonNullElse(replicas, 0),
            dataGroups,
            new NodeConfig.Listening(bound.host(), tls, zone),
            new NodeConfig.NodeOptions(
                servers.meters(),
                List.of(new CallMetrics(servers.meters())),
                webhooks.start(this)));
    AtomicReference<@Nullable Node> started = new AtomicReference<>();
    // Probes are answered while the node reads its data.
    String ports =
        startPorts(
            config,
            bound.host(),
            () -> Optional.ofNullable(started.get()).filter(Node::isReady).isPresent());
    started.set(startNode(config));
    return "quadshard node " + id + " is serving " + data + " on " + bound + ports;
  }

  /**
   * Starts the ports for clients and for HTTP, if they are on. Returns the lines that name them.
   */
  private String startPorts(NodeConfig node, String host, BooleanSupplier isNodeReady)
      throws IOException {
    Address http = new Address(host, httpPort);
    if (clientPort == null) {
      require(
          !access.isAnySet(),
          "--tls-cert, --tls-key, --tokens, --http-name, --http-origin, --map-tiles, --redis-port and --tile38-port need --client-port");
      if (httpPort != 0) {
        servers.startHttp(http, isNodeReady);
      }
      return "";
    }
    checkPort("--client-port", clientPort);
    int own = node.address().port();
    require(
        clientPort != own && clientPort != own + 1,
        "--client-port is "
            + clientPort
            + ", but this node's entry in --peers takes "
            + own
            + " and "
            + (own + 1));
    Router router = servers.startRouter(access.listener(this, new Address(host, clientPort)), node);
    return "\nIt serves clients on "
        + new Address(host, router.port())
        + (httpPort == 0
            ? ""
            : access.startHttp(
                servers, http, router, () -> isNodeReady.getAsBoolean() && router.isReady()))
        + access.startResp(servers, host, router);
  }

  private SortedMap<String, Address> members() {
    SortedMap<String, Address> members = new TreeMap<>();
    Set<Address> taken = new HashSet<>();
    for (String peer : peers) {
      Matcher parts = PEER.matcher(peer.strip());
      require(
          parts.matches(),
          "--peers has "
              + BadInput.quote(peer)
              + ", which is not ID=HOST:PORT with an id of letters, digits, '_', '-' and '.'");
      Address address = parse(parts.group(2));
      Address raft = address.raft();
      checkPort("the Raft port of " + parts.group(1), raft.port());
      require(
          taken.add(address) && taken.add(raft),
          "--peers has two nodes on or next to "
              + address
              + "; each node also takes the next port");
      require(
          members.put(parts.group(1), address) == null,
          "--peers names " + parts.group(1) + " twice");
    }
    require(
        members.containsKey(id),
        "--id is " + BadInput.quote(id) + ", but --peers has only " + members.keySet());
    return members;
  }

  private Address parse(String address) {
    try {
      return Address.parse(address);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), "--peers: " + e.getMessage(), e);
    }
  }
}
