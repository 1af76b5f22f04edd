package io.quadshard.cli.serve;

import io.quadshard.proto.cluster.Address;
import io.quadshard.proto.cluster.Topology;
import io.quadshard.proto.codec.BadInput;
import io.quadshard.proto.internal.Member;
import io.quadshard.server.node.NodeConfig;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** One node of a cluster. */
@Command(
    name = "node",
    description = "Run one shard server of a cluster.",
    footer = {
      "",
      "Example:",
      "  quadshard node --id n1 --data ./n1 --peers n1=127.0.0.1:7430,n2=127.0.0.1:7432"
    })
public final class NodeCommand extends ServerCommand {
  private static final Pattern PEER = Pattern.compile("([\\w.-]{1,64})=(.*)");
  private static final int MAX_GROUPS = 256;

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
          "Every node, the same on each. A node listens on its own entry, and for Raft on the next port.")
  List<String> peers;

  @Option(
      names = "--replicas",
      paramLabel = "N",
      defaultValue = "1",
      description = "Copies of each group. Only 1 is implemented.")
  int replicas;

  @Option(
      names = "--groups",
      paramLabel = "N",
      description =
          "Data groups, the same on each node and fixed at the first start (default: one for each node, and at least 4).")
  @Nullable Integer groups;

  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      defaultValue = "0",
      description = "The port of /livez and /readyz (default: 0, which is off).")
  int httpPort;

  @Override
  String start() throws IOException {
    require(replicas >= 1, "--replicas is " + replicas + "; it must be at least 1");
    require(
        replicas == 1,
        "--replicas "
            + replicas
            + " is not implemented in this release, which keeps one copy [UNIMPLEMENTED]");
    require(
        groups == null || (groups >= 1 && groups <= MAX_GROUPS),
        "--groups is " + groups + "; it must be from 1 to " + MAX_GROUPS);
    checkPort("--http-port", httpPort);
    List<Member> members = members();
    Topology topology =
        groups == null ? Topology.withDefaultGroups(members) : new Topology(members, groups);
    NodeConfig config = new NodeConfig(id, data, topology, true);
    AtomicBoolean recovered = new AtomicBoolean();
    serveStatus(config.address().host(), httpPort, recovered::get);
    startNode(config);
    recovered.set(true);
    return "quadshard node " + id + " is serving " + data + " on " + config.address();
  }

  private List<Member> members() {
    Map<String, Member> members = new TreeMap<>();
    Set<Address> taken = new HashSet<>();
    for (String peer : peers) {
      Matcher parts = PEER.matcher(peer.strip());
      require(
          parts.matches(),
          "--peers has "
              + BadInput.quote(peer)
              + ", which is not ID=HOST:PORT with an id of letters, digits, '_', '-' and '.'");
      Address address = parse(parts.group(2));
      Address raft = new Address(address.host(), address.port() + 1);
      checkPort("the Raft port of " + parts.group(1), raft.port());
      require(
          taken.add(address) && taken.add(raft),
          "--peers has two nodes on or next to "
              + address
              + "; each node also takes the next port");
      Member member =
          Member.newBuilder().setId(parts.group(1)).setAddress(address.toString()).build();
      require(
          members.put(member.getId(), member) == null,
          "--peers names " + member.getId() + " twice");
    }
    require(
        members.containsKey(id),
        "--id is " + BadInput.quote(id) + ", but --peers has only " + members.keySet());
    return List.copyOf(members.values());
  }

  private Address parse(String address) {
    try {
      return Address.parse(address);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(spec.commandLine(), "--peers: " + e.getMessage(), e);
    }
  }
}
