package io.quadshard.server.state.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.cluster.proto.CatalogCommand;
import io.quadshard.cluster.proto.Creation;
import io.quadshard.cluster.proto.Done;
import io.quadshard.cluster.proto.Roster;
import io.quadshard.v1.Collection;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class CatalogTest {
  private final Catalog catalog = new Catalog();

  private long apply(CatalogCommand.Builder command) throws IOException {
    return catalog.apply(command.build().toByteString(), 0);
  }

  private long create(long token) throws IOException {
    return apply(
        CatalogCommand.newBuilder()
            .setCreate(
                Creation.newBuilder()
                    .setCollection(Collection.newBuilder().setName("fleet"))
                    .setToken(token)
                    .addAllGroups(List.of(1, 1, 1, 1))));
  }

  @Test
  void aRepeatedCreateIsTheSameCollectionAndAnotherCallersIsRefused() throws IOException {
    assertThat(create(7)).isEqualTo(create(7));
    assertThatThrownBy(() -> create(8)).hasMessageContaining("ALREADY_EXISTS");
  }

  @Test
  void aNameIsFreeOnlyOnceEveryGroupHasDroppedItAndItsIdIsNotReused() throws IOException {
    long old = create(7);
    apply(CatalogCommand.newBuilder().setCollectionId(old).setDrop(Done.getDefaultInstance()));

    assertThat(catalog.ids()).containsExactly(old);
    assertThat(catalog.unfinished()).containsExactly(old);
    assertThatThrownBy(() -> create(8)).hasMessageContaining("still being dropped");
    apply(CatalogCommand.newBuilder().setCollectionId(old).setDropped(Done.getDefaultInstance()));
    assertThat(create(8)).isGreaterThan(old);
  }

  @Test
  void ofTwoChangesToOneRosterOnlyTheFirstApplies() throws IOException {
    CatalogCommand.Builder change =
        CatalogCommand.newBuilder().setRoster(Roster.newBuilder().setVersion(2));
    apply(change);

    assertThatThrownBy(() -> apply(change)).hasMessageContaining("came first");
    assertThat(catalog.roster().orElseThrow().getVersion()).isEqualTo(2);
  }
}
