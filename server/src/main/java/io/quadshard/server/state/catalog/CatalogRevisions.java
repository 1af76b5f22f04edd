package io.quadshard.server.state.catalog;

import io.quadshard.cluster.model.LayoutCodec;
import io.quadshard.cluster.proto.CatalogEntry;
import io.quadshard.cluster.proto.SettingsChange;
import io.quadshard.cluster.proto.StoredLayout;
import io.quadshard.cluster.proto.Widening;
import io.quadshard.core.map.Reach;
import io.quadshard.rpc.Errors;
import io.quadshard.v1.Collection;
import java.util.List;

/**
 * The changes of a collection's settings and reach in the catalog. Each makes a new revision, which
 * is pending until every group has it. Each may be repeated.
 */
public final class CatalogRevisions {
  private CatalogRevisions() {}

  public static boolean isPending(CatalogEntry entry) {
    return entry.getLife() != CatalogEntry.Life.LIFE_DROPPING
        && entry.getInstalledRevision() < entry.getLayout().getRevision();
  }

  /** The groups that must have a revision. One that joins later is given the catalog's. */
  public static List<Integer> groupsOf(CatalogEntry entry) {
    return CatalogTransfers.groupsOf(entry).distinct().sorted().toList();
  }

  static CatalogEntry changeSettings(CatalogEntry entry, SettingsChange change) {
    Collection settings = entry.getLayout().getCollection();
    if (settings.equals(change.getAfter())) {
      return entry;
    }
    if (!settings.equals(change.getBefore())) {
      throw Errors.unavailable("another change to the collection came first");
    }
    CatalogEntry.Builder next = revised(entry);
    next.getLayoutBuilder().setCollection(change.getAfter());
    if (!settings.getName().equals(change.getAfter().getName())
        && !entry.getFormerNamesList().contains(settings.getName())) {
      next.addFormerNames(settings.getName());
    }
    return next.build();
  }

  static CatalogEntry widen(CatalogEntry entry, Widening widening) {
    Reach reach = LayoutCodec.reach(entry.getLayout().getReachList());
    Reach wanted = LayoutCodec.reach(widening.getReachList());
    if (reach.covers(wanted)) {
      return entry;
    }
    CatalogEntry.Builder next = revised(entry);
    next.getLayoutBuilder().clearReach().addAllReach(LayoutCodec.store(reach.with(wanted)));
    return next.build();
  }

  private static CatalogEntry.Builder revised(CatalogEntry entry) {
    CatalogEntry.Builder next = entry.toBuilder();
    next.getLayoutBuilder().setRevision(entry.getLayout().getRevision() + 1);
    return next;
  }

  static CatalogEntry installed(CatalogEntry entry, StoredLayout installed) {
    if (installed.getRevision() <= entry.getInstalledRevision()) {
      return entry;
    }
    CatalogEntry.Builder next =
        entry.toBuilder()
            .setInstalledRevision(installed.getRevision())
            .clearInstalledReach()
            .addAllInstalledReach(installed.getReachList());
    return (installed.getRevision() == entry.getLayout().getRevision()
            ? next.clearFormerNames()
            : next)
        .build();
  }
}
