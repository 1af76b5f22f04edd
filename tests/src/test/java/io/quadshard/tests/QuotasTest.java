package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.Status;
import io.quadshard.client.Coalescer;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.PutStream;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Query;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.client.Watch;
import io.quadshard.client.WatchQuery;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.tests.cli.Run;
import io.quadshard.v1.Collection;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Record;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Limits on a prefix's records and calls, tokens that change while they are in use, tickets, and
 * the backup of one collection.
 */
class QuotasTest extends FeatureTest {
  private static final String TOKEN = "the-token-of-tenant-acme";
  private static final String OTHER = "the-token-of-tenant-rival";

  @TempDir Path folder;
  private Router router;
  private final List<QuadshardClient> clients = new ArrayList<>();

  private void writeTokens(String text) throws IOException {
    Files.writeString(folder.resolve("tokens"), text + "\nadmin " + OTHER + " rival:*");
  }

  private QuadshardClient start(String limits) throws IOException {
    writeTokens("admin " + TOKEN + " acme:*\n" + limits);
    router =
        cluster.startRouter(ClientPort.Policy.standard(), Tokens.follow(folder.resolve("tokens")));
    return connect(TOKEN);
  }

  private QuadshardClient connect(String token) {
    clients.add(
        QuadshardClient.builder(Address.LOOPBACK + ":" + router.port()).token(token).build());
    return clients.get(clients.size() - 1);
  }

  @AfterEach
  void disconnect() {
    clients.forEach(QuadshardClient::close);
    clients.clear();
  }

  private static List<Record> records(int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> Records.of("r" + i, i, 1)).toList();
  }

  @Test
  void aFullPrefixTakesMovesAndNoNewRecord() throws IOException {
    QuadshardClient acme = start("limit acme:* records=10");
    CollectionClient vans = acme.createCollection("acme:vans");
    acme.createCollection("acme:bikes").put(records(0, 4));
    vans.put(records(0, 5));

    assertFails(
        Status.Code.RESOURCE_EXHAUSTED, () -> vans.put(records(0, 7)), "acme:*", "10 records");
    assertThat(vans.count(Shapes.everywhere()).getCount()).isEqualTo(5);
    vans.put(records(0, 6));
    vans.put(records(0, 6));
    try (PutStream stream = vans.putStream();
        RespSocket redis = new RespSocket(cluster.startResp(router, null).redis())) {
      List<CompletableFuture<?>> puts =
          records(5, 7).stream().<CompletableFuture<?>>map(stream::put).toList();
      puts.get(0).join();
      assertThatThrownBy(puts.get(1)::join).hasMessageContaining("10 records");
      redis.call("AUTH " + TOKEN);
      redis.sendRaw(
          RespSocket.encode("GEOADD acme:vans 1 1 new")
              + RespSocket.encode("GEOADD acme:vans 1 1 r0"));
      assertThat((String) redis.read()).contains("10 records");
      assertThat(redis.read()).isEqualTo(0L);
    }
    connect(OTHER).createCollection("rival:vans").put(records(0, 50));
    Coalescer coalescer = vans.coalescer();
    assertThat(
            records(0, 7).stream().map(coalescer::putAsync).toList().stream()
                .filter(put -> put.handle((version, error) -> error == null).join()))
        .hasSize(6);

    acme.dropCollection("acme:bikes");
    List<CompletableFuture<?>> race =
        records(6, 40).stream()
            .<CompletableFuture<?>>map(
                record -> vans.putAsync(List.of(record)).exceptionally(refusal -> null))
            .toList();
    race.forEach(CompletableFuture::join);
    assertThat(vans.count(Shapes.everywhere()).getCount()).isBetween(7L, 10L);
  }

  @Test
  void callsPastTheRateAreRefusedAndAStreamWaits() throws IOException {
    cluster.client().createCollection("acme:vans");
    CollectionClient vans = start("limit acme:* calls=5").collection("acme:vans");
    CollectionClient rivals = connect(OTHER).createCollection("rival:vans");
    assertFails(
        Status.Code.RESOURCE_EXHAUSTED,
        () -> IntStream.range(0, 1_000).forEach(i -> vans.get("a")),
        "5 calls a second");
    IntStream.range(0, 50).forEach(i -> rivals.get("a"));
    try (RespSocket tile38 = new RespSocket(cluster.startResp(router, null).tile38());
        PutStream stream = vans.putStream()) {
      tile38.call("AUTH " + TOKEN);
      tile38.sendRaw(RespSocket.encode("GET acme:vans a").repeat(100) + RespSocket.encode("QUIT"));
      assertThat(tile38.readToEnd()).contains("5 calls a second");
      assertThat(
              records(0, 8).stream().map(stream::put).toList().stream()
                  .map(CompletableFuture::join))
          .hasSize(8);
    }
  }

  @Test
  void aTokenThatIsRemovedLosesItsConnectionsStreamsAndTickets() throws IOException {
    QuadshardClient acme = start("");
    CollectionClient vans = acme.createCollection("acme:vans");
    acme.createCollection("acme:bikes");
    QuadshardClient browser = connect(acme.createTicket(Duration.ofMinutes(5), "acme:vans"));
    assertThat(browser.listCollections())
        .extracting(Collection::getName)
        .containsExactly("acme:vans");
    assertFails(
        Status.Code.PERMISSION_DENIED, () -> browser.collection("acme:vans").put(records(0, 1)));
    assertFails(
        Status.Code.PERMISSION_DENIED,
        () -> browser.createTicket(Duration.ofMinutes(5), "acme:vans"));
    assertFails(
        Status.Code.INVALID_ARGUMENT, () -> acme.createTicket(Duration.ofHours(2), "acme:vans"));
    QuadshardClient brief = connect(acme.createTicket(Duration.ofMillis(1), "acme:vans"));
    await()
        .untilAsserted(
            () -> assertFails(Status.Code.UNAUTHENTICATED, brief::listCollections, "expired"));
    String forged =
        acme.createTicket(Duration.ofMinutes(5), "acme:bikes")
            .replaceFirst(
                "[^.]*$",
                acme.createTicket(Duration.ofMinutes(5), "acme:vans").replaceFirst(".*\\.", ""));
    assertFails(Status.Code.UNAUTHENTICATED, connect(forged)::listCollections);

    try (Watch watch =
            vans.watch(WatchQuery.of(List.of(Query.in(Shapes.everywhere()).asFence("all"))));
        RespSocket redis = new RespSocket(cluster.startResp(router, null).redis())) {
      redis.call("AUTH " + TOKEN);
      writeTokens("admin " + TOKEN + "-next acme:*");

      QuadshardClient next = connect(TOKEN + "-next");
      await().ignoreExceptions().until(() -> next.listCollections().size() == 2);
      assertFails(
          Status.Code.UNAUTHENTICATED,
          () -> Stream.generate(watch::next).limit(20).forEach(heartbeat -> {}));
      assertFails(Status.Code.UNAUTHENTICATED, acme::listCollections);
      assertFails(Status.Code.UNAUTHENTICATED, browser::listCollections);
      assertThat(redis.text("ZCARD acme:vans")).startsWith("-NOAUTH");
    }
  }

  @Test
  void oneCollectionIsBackedUpAndRestoredUnderAnotherName() throws IOException {
    CollectionClient vans = cluster.client().createCollection("vans");
    vans.put(records(0, 30));
    cluster.client().createCollection("bikes").put(records(0, 3));
    cluster
        .client()
        .hooks()
        .set(
            Hook.newBuilder()
                .setName("all")
                .setCollection("vans")
                .addFences(Query.in(Shapes.everywhere()).asFence("all"))
                .build());
    String one = folder.resolve("one.qsb").toString();
    String all = folder.resolve("all.qsb").toString();
    assertThat(Run.on(cluster.address(), "backup --collection vans", one).succeeds())
        .contains("30 records in 1 collection");
    Run.on(cluster.address(), "backup", all).succeeds();
    Run.on(cluster.address(), "backup --collection cars", all + "2")
        .fails(1, "'cars' does not exist");

    Run.on(cluster.address(), "restore --as copy", one).succeeds();
    Run.on(cluster.address(), "restore --as other", all).fails(1, "bikes, vans");
    assertThat(Run.on(cluster.address(), "restore --collection bikes --as other", all).succeeds())
        .contains("3 records");

    assertThat(cluster.client().collection("copy").search(Shapes.everywhere()).toList())
        .containsExactlyInAnyOrderElementsOf(vans.search(Shapes.everywhere()).toList());
    assertThat(cluster.client().hooks().list()).hasSize(1);
    cluster.client().hooks().delete("all");
    cluster.client().dropCollection("vans");
    Run.on(cluster.address(), "restore --collection vans", all).succeeds();
    assertThat(cluster.client().hooks().list()).hasSize(1);
  }
}
