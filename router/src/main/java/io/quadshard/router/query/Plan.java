package io.quadshard.router.query;

import io.grpc.Context;
import io.grpc.MethodDescriptor;
import io.quadshard.core.index.Checkpoint;
import io.quadshard.core.map.ShardMap;
import io.quadshard.core.map.ShardMap.Leaf;
import io.quadshard.proto.codec.Layout;
import io.quadshard.proto.codec.RegionCodec;
import io.quadshard.proto.internal.ShardQuery;
import io.quadshard.proto.internal.ShardReply;
import io.quadshard.proto.internal.ShardServiceGrpc;
import io.quadshard.proto.rpc.Calls;
import io.quadshard.router.route.Layouts;
import io.quadshard.router.route.View;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Region;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/** The shards that a query's region touches, and the readings to be taken of them. */
record Plan(Layout layout, List<ShardMap.Placed> touched, Readings readings) {

  /** What all kinds of query have. */
  static ShardQuery.Builder query(boolean hasRegion, Region region, List<Condition> where) {
    ShardQuery.Builder query = ShardQuery.newBuilder().addAllWhere(where);
    return hasRegion ? query.setRegion(region) : query;
  }

  /** Checks the query's region, and matches it against the map. */
  static Plan of(Layouts layouts, View view, ShardQuery query) {
    Layout layout = view.layout();
    List<ShardMap.Placed> touched =
        layout
            .map()
            .touching(
                RegionCodec.decode(query.hasRegion(), query.getRegion(), layout.space()),
                layout.space().bounds());
    if (touched.isEmpty()) {
      layouts.confirm(view);
    }
    // Nearest asks few of the shards that it may, and must not fail for one that it does not need.
    if (!query.hasPoint()) {
      layouts.refreshPositions(view, shardsOf(touched));
    }
    return new Plan(layout, touched, new Readings(view, shardsOf(touched), query));
  }

  /** What the router's own long loops run at each step. It throws once the call must stop. */
  static Runnable untilCallerGoes() {
    Context caller = Context.current();
    return new Checkpoint(1_024, () -> Calls.checkCaller(caller))::step;
  }

  List<Leaf> shards() {
    return shardsOf(touched);
  }

  static List<Leaf> shardsOf(List<ShardMap.Placed> placed) {
    return placed.stream().map(ShardMap.Placed::shard).toList();
  }

  /**
   * Asks some shards at once. Each answer, when taken, waits for its shard and notes the reading.
   */
  List<Supplier<ShardReply>> ask(
      Asker asker,
      List<Leaf> shards,
      MethodDescriptor<ShardQuery, ShardReply> method,
      UnaryOperator<ShardQuery.Builder> adjust) {
    List<Supplier<ShardReply>> answers = new ArrayList<>();
    for (Leaf shard : shards) {
      CompletableFuture<ShardReply> call =
          asker.ask(
              layout,
              shard,
              method,
              adjust.apply(readings.queryFor(shard)).setSole(shards.size() == 1).build());
      answers.add(
          () -> {
            ShardReply reply = Calls.join(call);
            readings.add(shard, reply.getReading());
            return reply;
          });
    }
    return answers;
  }

  /**
   * Once all shards are read, asks what they have lost since, but only if matching records were
   * crossing. The answers are for {@link Readings#correct}.
   */
  Map<Leaf, CompletableFuture<ShardReply>> askDepartures(Asker asker) {
    Map<Leaf, CompletableFuture<ShardReply>> departures = new HashMap<>();
    if (!readings.unsettled().isEmpty()) {
      shards()
          .forEach(
              shard ->
                  departures.put(
                      shard,
                      asker.ask(
                          layout,
                          shard,
                          ShardServiceGrpc.getDeparturesMethod(),
                          readings.departuresFrom(shard))));
    }
    return departures;
  }
}
