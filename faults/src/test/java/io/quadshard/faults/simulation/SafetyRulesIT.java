package io.quadshard.faults.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.quadshard.cluster.proto.Chunk;
import io.quadshard.cluster.proto.Deliveries;
import io.quadshard.cluster.proto.EndRequest;
import io.quadshard.cluster.proto.HookDelta;
import io.quadshard.cluster.proto.ResolveRequest;
import io.quadshard.cluster.proto.SendRequest;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.Step;
import io.quadshard.cluster.proto.SwitchRequest;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.faults.history.Verdict;
import io.quadshard.server.storage.DataFormat;
import java.nio.file.Path;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Each rule of transfers, slices, deferral, reach, claims and hooks is switched off in turn, and
 * some seed must then break a guarantee.
 */
class SafetyRulesIT {
  private static final int SEEDS = 30;

  @TempDir Path folder;

  /** Each changes the requests of one rule on their way. */
  enum Rule {
    THE_LAST_PASS_SENDS_WHAT_CHANGED(
        (simulation, request) ->
            request instanceof SendRequest send && send.getPass() == SendRequest.Pass.PASS_LAST
                ? send.toBuilder().setPass(SendRequest.Pass.PASS_BASE).build()
                : request),
    A_SHARD_ANSWERS_ONLY_AT_ITS_EPOCH(
        (simulation, request) ->
            request instanceof ShardQuery query
                ? query.toBuilder().setShardEpoch(simulation.epochOf(query)).build()
                : request),
    NEW_OWNERS_TAKE_THE_CUTS(
        (simulation, request) ->
            request instanceof SwitchRequest switching
                ? switching.toBuilder().clearCuts().build()
                : request),
    ONLY_THE_DECIDING_GROUP_ABORTS(
        (simulation, request) ->
            request instanceof ResolveRequest resolve
                ? resolve.toBuilder().setTransfer(Long.MAX_VALUE).build()
                : request),
    KEYS_STAY_HELD_UNTIL_THEIR_SOURCE_HAS_SWITCHED(
        (simulation, request) ->
            request instanceof EndRequest end
                ? end.toBuilder().clearStrandedGroups().build()
                : request),
    A_SLICE_INHERITS_RECEIPTS(
        (simulation, request) ->
            request instanceof Chunk chunk && chunk.hasSlice()
                ? chunk.toBuilder().setSlice(chunk.getSlice().toBuilder().clearReceipts()).build()
                : request),
    A_SLICE_INHERITS_VERSIONS(
        (simulation, request) ->
            request instanceof Chunk chunk && chunk.getSlice().hasHead()
                ? chunk.toBuilder()
                    .setSlice(
                        chunk.getSlice().toBuilder()
                            .setHead(chunk.getSlice().getHead().toBuilder().clearLastVersion()))
                    .build()
                : request),
    A_SLICE_INHERITS_THE_JOURNAL(
        (simulation, request) ->
            request instanceof Chunk chunk && chunk.hasSlice()
                ? chunk.toBuilder().setSlice(chunk.getSlice().toBuilder().clearJournal()).build()
                : request),
    A_SLICE_INHERITS_VISITS(
        (simulation, request) -> withHookDeltas(request, HookDelta.Builder::clearVisits)),
    A_SLICE_INHERITS_EVENTS(
        (simulation, request) -> withHookDeltas(request, HookDelta.Builder::clearPages)),
    A_GROUP_REFUSES_AN_EARLIER_REVISION(
        (simulation, request) ->
            request instanceof ShardQuery query
                ? query.toBuilder()
                    .setScope(query.getScope().toBuilder().setRevision(Long.MAX_VALUE))
                    .build()
                : request),
    A_WRITE_TESTS_ITS_CONDITIONS(
        (simulation, request) ->
            request instanceof WriteRequest write
                ? write.toBuilder().clearIfMatch().build()
                : request),
    A_CLAIM_KEEPS_TO_ITS_FIRST_CANDIDATE(
        (simulation, request) ->
            request instanceof WriteRequest write && write.hasCandidate()
                ? write.toBuilder()
                    .setDigest(write.getDigest().concat(write.getCandidate().getId()))
                    .build()
                : request),
    A_SHARD_REMEMBERS_WHAT_WAS_DEFERRED(
        (simulation, request) ->
            request instanceof Deliveries all ? withoutDeferrals(all) : request);

    @SuppressWarnings("ImmutableEnumChecker") // They have no state.
    private final BiFunction<Simulation, Object, Object> switchOff;

    Rule(BiFunction<Simulation, Object, Object> switchOff) {
      this.switchOff = switchOff;
    }
  }

  private static Object withHookDeltas(Object request, Consumer<HookDelta.Builder> change) {
    if (!(request instanceof Chunk chunk && chunk.hasSlice())) {
      return request;
    }
    Chunk.Builder changed = chunk.toBuilder();
    changed.getSliceBuilder().getHooksBuilderList().forEach(change);
    return changed.build();
  }

  private static Deliveries withoutDeferrals(Deliveries all) {
    Deliveries.Builder changed = all.toBuilder();
    changed
        .getDeliveriesBuilderList()
        .forEach(
            delivery -> delivery.getStepsBuilderList().forEach(Step.Builder::clearDeferredIds));
    return changed.build();
  }

  /**
   * {@link TransfersIT}, {@link RegroupingIT} and {@link MissedSwitchesIT} show that the same runs
   * are sound with every rule in force.
   */
  @ParameterizedTest
  @EnumSource
  void aRuleThatIsSwitchedOffIsCaught(Rule rule) {
    assertThat(LongStream.rangeClosed(1, SEEDS).anyMatch(seed -> isCaught(rule, seed))).isTrue();
  }

  private boolean isCaught(Rule rule, long seed) {
    Simulation simulation =
        rule.name().startsWith("A_SLICE")
            ? new Simulation(seed, seed % 2 == 0 ? 1 : 2, DataFormat.FIRST, folder).regrouping()
            : new Simulation(seed, 3, DataFormat.VERSION, folder);
    if (rule == Rule.KEYS_STAY_HELD_UNTIL_THEIR_SOURCE_HAS_SWITCHED) {
      simulation.missingSwitches();
    }
    simulation.network.tamper = request -> rule.switchOff.apply(simulation, request);
    if (rule == Rule.A_GROUP_REFUSES_AN_EARLIER_REVISION) {
      // The reach soon covers the whole map, and then has no more revisions.
      simulation.lasting(3_000).run();
      return Verdict.of(simulation.history).violations().stream()
          .anyMatch(violation -> violation.contains("missed zone"));
    }
    return catchThrowable(simulation::run) != null
        || !Verdict.of(simulation.history).violations().isEmpty();
  }
}
