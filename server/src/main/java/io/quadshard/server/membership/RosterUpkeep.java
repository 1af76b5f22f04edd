package io.quadshard.server.membership;

import io.quadshard.cluster.discovery.ClusterView;
import io.quadshard.cluster.model.Topology;
import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.Member;
import io.quadshard.cluster.proto.NodeReport;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.server.raft.Replica;
import io.quadshard.server.state.catalog.Catalog;
import io.quadshard.server.storage.DataFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The changes to the roster that no operator asks for: the upgrade of the format, nodes' new zones,
 * and the end of a change in the number of groups. The metadata leader makes them.
 */
public final class RosterUpkeep {
  private static final Logger LOG = LoggerFactory.getLogger(RosterUpkeep.class);

  private final Replica<Catalog, Long> catalog;
  private final Supplier<ClusterView> views;
  private final Consumer<Roster> onRoster;
  private CompletableFuture<?> last = CompletableFuture.completedFuture(true);

  public RosterUpkeep(
      Replica<Catalog, Long> catalog, Supplier<ClusterView> views, Consumer<Roster> onRoster) {
    this.catalog = catalog;
    this.views = views;
    this.onRoster = onRoster;
  }

  /** It never blocks. A change that fails is left for the next tick. */
  public void tick() {
    if (!catalog.isLeader() || !last.isDone()) {
      return;
    }
    // The last leader may have died between committing a roster and telling of it.
    catalog
        .readLocal(Catalog::roster)
        .filter(roster -> roster.getVersion() > views.get().topology().version())
        .ifPresent(onRoster);
    ClusterView view = views.get();
    Roster next = catalog.readLocal(state -> next(view, state));
    if (next.getVersion() > view.topology().version()) {
      last =
          catalog
              .submit(CatalogCommand.newBuilder().setRoster(next).build())
              .thenRun(
                  () -> {
                    onRoster.accept(next);
                    LOG.info(
                        "Roster {}: format {}, with {} data groups",
                        next.getVersion(),
                        next.getFormatVersion(),
                        new Topology(next).dataGroups().size());
                  });
    }
  }

  private static Roster next(ClusterView view, Catalog catalog) {
    Topology topology = view.topology();
    Roster roster = topology.roster();
    if (topology.format() == DataFormat.FIRST) {
      boolean allRead =
          view.members().stream()
                  .filter(node -> node.getReadsFormat() >= DataFormat.VERSION)
                  .count()
              == topology.nodes().size();
      return allRead && !catalog.hasFormat1Switch()
          ? RosterChanges.upgraded(
              roster, view.members().stream().anyMatch(NodeReport::getGroupsFlag))
          : roster;
    }
    List<Member> zoned =
        topology.nodes().stream()
            .map(
                node ->
                    view.of(node.getId())
                        .map(report -> node.toBuilder().setZone(report.getSelf().getZone()).build())
                        .orElse(node))
            .toList();
    return zoned.equals(topology.nodes())
        ? RosterChanges.regrouped(roster, catalog)
        : RosterChanges.withNodes(roster, zoned);
  }
}
