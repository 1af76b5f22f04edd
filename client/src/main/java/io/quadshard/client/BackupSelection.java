package io.quadshard.client;

import io.quadshard.v1.BackupResponse;
import io.quadshard.v1.Hook;
import java.util.function.Consumer;

/**
 * A filter of a backup's pages, which passes on one collection under a name. Hooks pass only if the
 * name is unchanged, as a copy's would send every event twice.
 */
final class BackupSelection implements Consumer<BackupResponse> {
  private final String collection;
  private final String name;
  private final Consumer<BackupResponse> sink;
  private boolean isInside;

  BackupSelection(String collection, String name, Consumer<BackupResponse> sink) {
    this.collection = collection;
    this.name = name;
    this.sink = sink;
  }

  @Override
  public void accept(BackupResponse page) {
    if (page.hasHook()) {
      Hook hook = page.getHook();
      if (name.equals(collection)
          && hook.getCollection().equals(name)
          && (!hook.hasZones() || hook.getZones().getCollection().equals(name))) {
        sink.accept(page);
      }
    } else if (page.hasCollection()) {
      isInside = page.getCollection().getCollection().getName().equals(collection);
      if (isInside) {
        BackupResponse.Builder renamed = page.toBuilder();
        renamed.getCollectionBuilder().getCollectionBuilder().setName(name);
        sink.accept(renamed.build());
      }
    } else if (isInside) {
      sink.accept(page);
    }
  }
}
