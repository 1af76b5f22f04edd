package io.quadshard.proto.cluster;

import io.grpc.Channel;
import io.grpc.Context;
import io.grpc.ManagedChannel;
import io.quadshard.proto.internal.Description;
import io.quadshard.proto.internal.Member;
import io.quadshard.proto.internal.Roster;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.proto.rpc.Errors;
import io.quadshard.proto.rpc.Threads;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * How routers and nodes find the roster and the leaders: each asks every node about itself once a
 * second, and more often while anything is amiss or a call fails. It follows the first cluster that
 * it meets. Safe for any thread.
 */
public final class Directory implements AutoCloseable {
  private static final Duration POLL_PERIOD = Duration.ofMillis(250);
  private static final int CALM_PERIODS = 4;

  /** Makes a call to one node. */
  public interface Attempt<R> {
    CompletableFuture<R> start(Member node, Channel channel);
  }

  private final List<Address> seeds;
  private final Map<String, Address> fixed;
  private final Function<Address, ManagedChannel> dialer;
  private final ScheduledExecutorService timer = Threads.timer("directory");
  private final Map<Address, Contact> contacts = new ConcurrentHashMap<>();
  private final Leaders leaders = new Leaders();
  private volatile @Nullable Census census;

  private long periods;
  private boolean calm;

  /**
   * Prepares a directory.
   *
   * @param seeds where to ask first
   * @param fixed addresses, by node id, that count over the roster's
   */
  public Directory(
      List<Address> seeds, Map<String, Address> fixed, Function<Address, ManagedChannel> dialer) {
    this.seeds = seeds;
    this.fixed = fixed;
    this.dialer = dialer;
  }

  public void start() {
    seeds.forEach(this::contact);
    Threads.every(timer, POLL_PERIOD, this::tick);
  }

  private void tick() {
    // Calm is judged once the answers to a round are in, and holds until the next round.
    long period = periods++ % CALM_PERIODS;
    if (period == 1 || !calm) {
      calm = isCalm();
    }
    if (period == 0 || !calm) {
      hurry();
    }
  }

  private boolean isCalm() {
    Census now = census;
    return now != null
        && contacts.values().stream().noneMatch(Contact::isAsking)
        && now.answers().values().stream().noneMatch(Description::getTight)
        && now.isSettled();
  }

  /** Asks every node now, rather than at the next period. */
  public void hurry() {
    // A poll must not end with the call that prompted it.
    Context.ROOT.run(
        () -> contacts.values().forEach(contact -> contact.poll(() -> heard(contact))));
  }

  /** Waits until every seed has answered or failed once. */
  public void awaitSeeds() {
    seeds.forEach(seed -> Calls.join(contact(seed).tried()));
  }

  /** Empty until some node tells of a founded cluster. */
  public Optional<Census> census() {
    return Optional.ofNullable(census);
  }

  /** The census, for a caller that cannot go on without it. */
  public Census known() {
    return census()
        .orElseThrow(
            () ->
                Errors.unavailable(
                    seeds.stream().anyMatch(seed -> answerAt(seed).isPresent())
                        ? "the cluster is not founded yet; that needs every node in --peers"
                        : "no node answers at "
                            + seeds
                            + " ("
                            + contact(seeds.get(0)).trouble()
                            + ")"));
  }

  /** The last answer from a seed, whoever gave it. */
  public Optional<Description> answerAt(Address seed) {
    return contact(seed).answer();
  }

  /** Asks whoever is at an address, member or not. */
  public Description ask(Address address) {
    ManagedChannel channel = dialer.apply(address);
    try {
      return Calls.join(Contact.ask(channel));
    } finally {
      channel.shutdownNow();
    }
  }

  /**
   * Makes one attempt at a group's leader. It fails as {@link Errors#notLeader} if another is found
   * meanwhile.
   */
  public <R> CompletableFuture<R> atLeader(int group, Attempt<R> attempt) {
    Member leader = leader(group);
    return leaders.untilDeposed(group, leader.getId(), attempt.start(leader, channel(leader)));
  }

  /** The node that leads a group, or last did. */
  public Member leader(int group) {
    Topology topology = known().topology();
    return topology.node(leaders.of(group)).orElseGet(() -> topology.wanted(group).get(0));
  }

  public Channel channel(Member node) {
    return contact(Address.parse(node.getAddress())).channel;
  }

  /** Whether a node has stopped answering, as against being slow over some call. */
  public boolean isSilent(Member node) {
    return contact(Address.parse(node.getAddress())).isSilent();
  }

  /** Why a call to a group's leader got no answer, in plain words. */
  public String whyUnreachable(int group, Throwable error) {
    Member leader = leader(group);
    return new GroupHealth(known(), group).whyUnreachable(leader, isSilent(leader), error);
  }

  private Contact contact(Address address) {
    return contacts.computeIfAbsent(address, key -> new Contact(key, dialer.apply(key)));
  }

  private void heard(Contact contact) {
    learn(contact.answer().filter(Description::hasRoster).map(Description::getRoster).orElse(null));
  }

  /** Takes a roster if it is newer, and counts the answers again. */
  public void learn(@Nullable Roster told) {
    recount(told).forEach(Runnable::run);
  }

  private synchronized List<Runnable> recount(@Nullable Roster told) {
    Census last = census;
    Roster roster = last == null ? told : last.topology().roster();
    if (roster == null || timer.isShutdown()) {
      return List.of();
    }
    Roster offer = told != null && told.getClusterId() == roster.getClusterId() ? told : roster;
    Roster.Builder next = (offer.getVersion() > roster.getVersion() ? offer : roster).toBuilder();
    Map<String, Description> answers = new TreeMap<>();
    for (Member.Builder node : next.getNodesBuilderList()) {
      node.setAddress(locate(node.build(), roster, offer).toString());
      Address address = Address.parse(node.getAddress());
      answerOf(node.getId(), address, roster)
          .ifPresent(answer -> answers.put(node.getId(), answer));
      if (!answers.containsKey(node.getId()) && answerAt(address).isPresent()) {
        contact(address).redial();
      }
    }
    Census counted = new Census(new Topology(next.build()), answers);

    List<Runnable> endings = leaders.update(counted);
    census = counted;

    forgetAllBut(counted.topology());
    return endings;
  }

  /** An address that answers is kept. If it does not, the one that was offered last is tried. */
  private Address locate(Member node, Roster old, Roster offer) {
    Function<Roster, Optional<Address>> in =
        roster ->
            new Topology(roster)
                .node(node.getId())
                .map(member -> Address.parse(member.getAddress()));
    return Optional.ofNullable(fixed.get(node.getId()))
        .or(
            () ->
                Stream.concat(seeds.stream(), in.apply(old).stream())
                    .filter(address -> answerOf(node.getId(), address, old).isPresent())
                    .findFirst())
        .or(() -> in.apply(offer))
        .orElseGet(() -> Address.parse(node.getAddress()));
  }

  private Optional<Description> answerOf(String nodeId, Address address, Roster cluster) {
    return contact(address)
        .answer()
        .filter(answer -> answer.getSelf().getId().equals(nodeId))
        .filter(
            answer ->
                !answer.hasRoster() || answer.getRoster().getClusterId() == cluster.getClusterId());
  }

  private void forgetAllBut(Topology topology) {
    Set<Address> wanted = new HashSet<>(seeds);
    topology.nodes().forEach(node -> wanted.add(Address.parse(node.getAddress())));
    contacts.forEach(
        (address, contact) -> {
          if (!wanted.contains(address)
              && contact.tried().isDone()
              && contacts.remove(address, contact)) {
            contact.channel.shutdown();
          }
        });
  }

  @Override
  public void close() {
    synchronized (this) {
      timer.shutdownNow();
    }
    contacts.values().forEach(contact -> contact.channel.shutdownNow());
  }
}
