package io.quadshard.tests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.quadshard.client.Geometries;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent;
import io.quadshard.v1.FenceEvent.Cause;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.UpdateCollectionRequest;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The delivery of hooks' events, through receivers' faults, restarts and changes of groups. */
class WebhooksTest {
  private static final String SECRET =
      "whsec_"
          + Base64.getEncoder().encodeToString("thirty-two bytes of test secret!".getBytes(UTF_8));

  @TempDir Path folder;
  @AutoClose TestCluster cluster;
  @AutoClose Receiver receiver;
  @AutoClose HookFixture on;

  @BeforeEach
  void start() throws IOException {
    cluster = TestCluster.listening(folder.resolve("first"), "n1");
    receiver = new Receiver();
    on = new HookFixture(cluster);
  }

  private void restart() {
    cluster.stop("n1");
    cluster.start("n1");
    cluster.awaitSettled();
  }

  private void putMany(int count, double x) {
    on.fleet.put(IntStream.range(0, count).mapToObj(i -> Records.of("r" + i, x, 0)).toList());
  }

  /** Each record's kinds of event, and how many records had just those. */
  private static Map<List<Kind>, Long> stories(List<FenceEvent> events) {
    return events.stream()
        .collect(
            Collectors.groupingBy(
                event -> event.getRecord().getId() + " " + event.getFence(),
                Collectors.mapping(FenceEvent::getKind, Collectors.toList())))
        .values()
        .stream()
        .collect(Collectors.groupingBy(story -> story, Collectors.counting()));
  }

  @Test
  void aPostIsSignedAndRepeatedUntilItIsAcceptedAndNoOtherHookWaits() throws Exception {
    CompletableFuture<Integer> stuck = new CompletableFuture<>();
    receiver.answer = post -> post.body().contains("\"hook\":\"slow\"") ? stuck.join() : 500;
    on.set(on.overDepot().setName("slow").setUrl(receiver.url()));
    on.set(on.overDepot().setUrl(receiver.url()).setSecret(SECRET));
    on.move("van", 0, 5);
    await().until(() -> on.status().getIsFailing() && on.status().getBacklog() == 2);
    assertThat(on.status().getLastError()).isEqualTo("the receiver answered 500");
    await()
        .untilAsserted(
            () ->
                assertThat(cluster.metrics("n1"))
                    .contains(
                        "quadshard_hook_backlog_events{hook=\"" + on.name + "\"} 2",
                        "quadshard_hook_failing{hook=\"" + on.name + "\"} 1"));

    // Leaving the secret out keeps it.
    on.set(on.overDepot().setUrl(receiver.url()).putLabels("second", "try"));
    receiver.answer = post -> post.body().contains("\"hook\":\"slow\"") ? stuck.join() : 200;
    assertThat(receiver.await(2))
        .extracting(Receiver::brief)
        .containsExactly("ENTER van depot", "EXIT van depot");
    await().until(() -> on.status().getBacklog() == 0 && !on.status().getIsFailing());
    stuck.complete(200);

    List<Receiver.Post> signed =
        receiver.posts.stream().filter(post -> post.body().contains(on.name)).toList();
    assertThat(signed.get(1).headers().getFirst("webhook-id"))
        .isEqualTo(signed.get(0).headers().getFirst("webhook-id"));
    for (Receiver.Post post : signed) {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec("thirty-two bytes of test secret!".getBytes(UTF_8), "HmacSHA256"));
      String content =
          post.headers().getFirst("webhook-id")
              + "."
              + post.headers().getFirst("webhook-timestamp")
              + "."
              + post.body();
      assertThat(post.headers().getFirst("webhook-signature"))
          .isEqualTo(
              "v1," + Base64.getEncoder().encodeToString(mac.doFinal(content.getBytes(UTF_8))));
    }
    assertThat(on.hooks.get(on.name).getHook().getIsSigned()).isTrue();
    assertThat(on.hooks.get(on.name) + " " + on.hooks.list()).doesNotContain("whsec_");
    assertThatThrownBy(() -> on.hooks.pull(on.name)).hasMessageContaining("cannot be pulled");
  }

  @Test
  void largeLabelsMakeNoPostThatCannotBeMadeSmaller() {
    receiver.answer = post -> post.body().length() > 100_000 ? 413 : 200;
    on.set(on.overDepot().setUrl(receiver.url()).putLabels("a", "b".repeat(2_000)));
    putMany(500, 0);
    assertThat(receiver.await(500)).hasSize(500);
  }

  @Test
  void aReceiverThatTakesOnlySmallPostsStillGetsEveryEvent() {
    receiver.answer = post -> post.body().length() > 100_000 ? 413 : 200;
    on.set(on.overDepot().setUrl(receiver.url()));
    putMany(5_000, 0);
    assertThat(stories(receiver.await(5_000))).isEqualTo(Map.of(List.of(Kind.KIND_ENTER), 5_000L));
    assertThat(receiver.posts).hasSizeLessThan(100);
  }

  @Test
  void aUrlIsRefusedUnlessTheOperatorAllowsItsHost() {
    assertThatThrownBy(
            () -> on.set(on.overDepot().setUrl(receiver.url().replace("127.0.0.1", "localhost"))))
        .hasMessageContainingAll("localhost", "--webhook-allow");
    on.set(on.overDepot().setUrl(receiver.url()));
    cluster.webhookAllow = "";
    restart();
    assertThatThrownBy(() -> on.set(on.overDepot().setName("other").setUrl(receiver.url())))
        .hasMessageContaining("--webhook-allow");

    // A hook that was allowed once waits until it is again.
    on.move("van", 0);
    await().until(() -> on.status().getLastError().contains("--webhook-allow"));
    assertThat(receiver.posts).isEmpty();
    cluster.webhookAllow = "127.0.0.0/8";
    restart();
    assertThat(receiver.await(1)).extracting(Receiver::brief).containsExactly("ENTER van depot");
  }

  @Test
  void visitsTimersAndEventsSurviveRestartsAndChangesOfGroups() {
    receiver.answer = post -> 503;
    putMany(6_000, 0);
    on.putZone("depot", 0);
    Hook.Builder hook =
        on.overZones().setUrl(receiver.url()).setDwell(TimeCodec.duration(3_600_000));
    on.set(hook);
    await().until(() -> on.status().getBacklog() == 6_000);
    for (int groups : List.of(3, 2)) {
      cluster.client().cluster().setGroups(groups);
      await()
          .atMost(Duration.ofMinutes(1))
          .until(
              () ->
                  cluster.status().getGroupsCount() == 1 + groups
                      && !cluster.status().getRegrouping());
      restart();
    }
    assertThat(on.status().getBacklog()).isEqualTo(6_000);
    on.set(hook.setDwell(TimeCodec.duration(1)));
    on.putZone("depot", 10);
    receiver.answer = post -> 200;

    assertThat(stories(receiver.await(18_000)))
        .isEqualTo(Map.of(List.of(Kind.KIND_ENTER, Kind.KIND_DWELL, Kind.KIND_EXIT), 6_000L));
  }

  @Test
  void aRestartInTheMiddleOfALargeStepLosesAndInventsNothing() {
    // Each event takes 40 kB, so one write's fill several steps.
    Map<String, String> bulk = Map.of("bulk", "x".repeat(40_000));
    on.zones.put(
        IntStream.range(0, 150)
            .mapToObj(i -> Records.of("z" + i, Geometries.circle(0, 0, 1_000), bulk))
            .toList());
    on.set(on.overZones().addAllKinds(List.of(Kind.KIND_ENTER, Kind.KIND_MOVE, Kind.KIND_EXIT)));
    for (double x : new double[] {0, 0.001, 5}) {
      long before = on.status().getBacklog();
      on.move("van", x);
      await()
          .pollDelay(Duration.ZERO)
          .pollInterval(Duration.ofMillis(1))
          .until(() -> on.status().getBacklog() > before);
      restart();
      await().until(() -> on.status().getPendingWrites() == 0);
    }
    assertThat(stories(on.next(450)))
        .isEqualTo(Map.of(List.of(Kind.KIND_ENTER, Kind.KIND_MOVE, Kind.KIND_EXIT), 150L));
    on.expectNoMore();
  }

  @Test
  void writesThatLeaveTheJournalUntestedGiveAGapAndThenTheRightMembers() {
    cluster
        .client()
        .updateCollection(
            UpdateCollectionRequest.newBuilder()
                .setCollection(on.fleet.name())
                .setMaxJournalBytes(Limits.LEAST_RETAINED_BYTES)
                .build());
    on.putZone("depot", 0);
    on.set(on.overZones());
    on.move("gone", 0);
    on.expect("ENTER gone depot");

    // With its zones out of reach, the hook can test nothing.
    cluster.interceptor.hold(call -> call.method().equals("Follow"));
    on.fleet.delete(List.of("gone"));

    on.move("van", 0);
    putMany(10_000, 50);
    restart();
    cluster.interceptor.clear();

    assertThat(on.expect("GAP", "EXIT gone depot", "ENTER van depot"))
        .allMatch(event -> event.getCause() == Cause.CAUSE_LOST_WRITES);
    on.expectNoMore();
  }

  @Test
  void aBackupHoldsHooksWithTheirSecrets() throws Exception {
    on.putZone("depot", 0);
    on.move("van", 0);
    on.set(on.overZones().setUrl(receiver.url()).setSecret(SECRET));
    receiver.await(1);
    Path file = folder.resolve("backup.qsb");
    cluster.client().cluster().backup(file);

    try (TestCluster other = new TestCluster(folder.resolve("second"), 1)) {
      other.client().cluster().restore(file);
      assertThat(other.client().hooks().get(on.name).getHook())
          .isEqualTo(on.hooks.get(on.name).getHook());
      assertThat(receiver.await(2))
          .extracting(Receiver::brief)
          .containsExactly("ENTER van depot", "ENTER van depot");
    }
    assertThat(receiver.posts).allMatch(post -> post.headers().containsKey("webhook-signature"));
  }

  @Test
  void hooksNeedARoleOfTheirOwnWhichCannotWrite() throws IOException {
    Router router =
        cluster.startRouter(
            ClientPort.Policy.standard(),
            Tokens.parse("write the-token-of-a-writer\nhooks the-token-for-hooks", "test"));
    Function<String, QuadshardClient> as =
        token -> QuadshardClient.builder("127.0.0.1:" + router.port()).token(token).build();
    try (QuadshardClient writer = as.apply("the-token-of-a-writer");
        QuadshardClient keeper = as.apply("the-token-for-hooks")) {
      assertThatThrownBy(() -> writer.hooks().set(on.overDepot().build()))
          .hasMessageContaining("needs the hooks role");
      assertThatThrownBy(() -> writer.hooks().list()).hasMessageContaining("needs the hooks role");
      assertThatThrownBy(() -> keeper.collection(on.fleet.name()).put(Records.of("van", 0, 0)))
          .hasMessageContaining("needs the write role");
      assertThat(keeper.hooks().set(on.overDepot().build()).getKindsList())
          .containsExactly(Kind.KIND_ENTER, Kind.KIND_EXIT);
    }
  }

  @Test
  void eventsArePulledAsServerSentEventsAndAcknowledgedByTheirIds() throws Exception {
    on.set(on.overDepot());
    on.move("van", 0);
    HttpClient http = HttpClient.newBuilder().proxy(HttpClient.Builder.NO_PROXY).build();
    try (TestWebServer web = new TestWebServer(cluster.startRouter());
        Stream<String> lines =
            http.send(
                    web.post("PullEvents", "{'hook':'" + on.name + "'}").build(),
                    HttpResponse.BodyHandlers.ofLines())
                .body()) {
      List<String> event = lines.filter(line -> !line.isEmpty()).skip(2).limit(2).toList();
      assertThat(event.get(1)).startsWith("data: ").contains("KIND_ENTER");
      String ack =
          "{'hook':'" + on.name + "','ackToken':'" + event.get(0).substring("id: ".length()) + "'}";
      assertThat(
              http.send(web.post("AckEvents", ack).build(), HttpResponse.BodyHandlers.ofString())
                  .statusCode())
          .isEqualTo(200);
    }
    assertThat(on.status().getBacklog()).isZero();
  }
}
