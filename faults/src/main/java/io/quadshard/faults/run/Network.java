package io.quadshard.faults.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.quadshard.server.storage.DurableFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * A virtual network of hosts on a bridge, whose links can be cut. It must run in a network
 * namespace of its own, which faults/run makes.
 */
final class Network {
  /** Where the hosts reach this process. */
  static final String BRIDGE_IP = "10.77.0.1";

  private static final String NOWHERE = "02:00:00:00:00:ff";

  private final List<String> hosts;
  private final Path hostsFile;

  /** The last byte of each host's address. */
  private final Map<String, Integer> numbers = new ConcurrentHashMap<>();

  private int lastNumber = 9;

  /** {@code hostsFile} is kept up to date with each host's name and address. */
  Network(List<String> hosts, Path hostsFile) throws IOException {
    this.hosts = hosts;
    this.hostsFile = hostsFile;
    hosts.forEach(host -> numbers.put(host, ++lastNumber));
    publish();
    startLoopback();
    run("ip link add hub type bridge");
    run("ip address add " + BRIDGE_IP + "/24 dev hub");
    run("ip link set hub up");
    for (String host : hosts) {
      run("ip netns add " + host);
      run(
          "ip link add "
              + host
              + " type veth peer name eth0 address "
              + mac(host)
              + " netns "
              + host);
      run("ip link set " + host + " master hub up");
      run("ip -n " + host + " address add " + ip(host) + "/24 dev eth0");
      run("ip -n " + host + " link set eth0 up");
      run("ip -n " + host + " link set lo up");
    }
  }

  /** Throws unless this is a new network namespace. */
  static void startLoopback() throws IOException {
    if (run("ip -o route show").lines().count() > 0) {
      throw new IOException("this network is in use; start the run with faults/run");
    }
    run("ip link set lo up");
  }

  String ip(String host) {
    return "10.77.0." + numbers.get(host);
  }

  /** Takes a host's address away, so that not even the closing of its sockets is heard. */
  void unplug(String host) throws IOException {
    run("ip -n " + host + " address flush dev eth0");
  }

  /** Gives an unplugged host an address that no host has now. */
  void plugInElsewhere(String host) throws IOException {
    do {
      lastNumber = lastNumber == 250 ? 10 : lastNumber + 1;
    } while (numbers.containsValue(lastNumber));
    numbers.put(host, lastNumber);
    run("ip -n " + host + " address add " + ip(host) + "/24 dev eth0");
    publish();
  }

  private void publish() throws IOException {
    String lines =
        hosts.stream().map(host -> ip(host) + " " + host + "\n").collect(Collectors.joining());
    DurableFiles.write(hostsFile, out -> out.write(lines.getBytes(UTF_8)));
  }

  private String mac(String host) {
    return "02:00:00:00:00:" + (10 + hosts.indexOf(host));
  }

  /** Packets are sent to a hardware address that nobody has, so they vanish with no error. */
  void setLink(String one, String other, boolean whole) throws IOException {
    for (List<String> way : List.of(List.of(one, other), List.of(other, one))) {
      run(
          "ip -n "
              + way.get(0)
              + " neighbour replace "
              + ip(way.get(1))
              + " lladdr "
              + (whole ? mac(way.get(1)) : NOWHERE)
              + " dev eth0 nud permanent");
    }
  }

  /** Runs a command whose words have no spaces, and returns its output. */
  static String run(String command) throws IOException {
    Process process = new ProcessBuilder(command.split(" ", -1)).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command + ": " + output.strip());
    }
    return output;
  }
}
