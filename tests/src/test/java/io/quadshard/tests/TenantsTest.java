package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.Lists;
import com.google.protobuf.Descriptors;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import io.grpc.CallOptions;
import io.grpc.ClientInterceptors;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import io.quadshard.client.Records;
import io.quadshard.client.Shapes;
import io.quadshard.router.Router;
import io.quadshard.router.access.Tokens;
import io.quadshard.router.grpc.ClientPort;
import io.quadshard.rpc.Address;
import io.quadshard.rpc.Bearer;
import io.quadshard.v1.BackupRequest;
import io.quadshard.v1.Fence;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Zones;
import io.quadshard.web.StatusPages;
import io.quadshard.web.WebServer;
import io.quadshard.web.WebSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A tenant's admin tries every call of every port on the collections and hooks of another. */
class TenantsTest {
  private static final String ACME = "the-token-of-tenant-acme";
  private static final String OPERATOR = "the-token-of-the-operator";
  private static final String SECRET = "rival:secret";
  private static final String OWN = "acme:fleet";

  /** The text fields of requests that name a collection or a hook. */
  private static final Pattern NAMES =
      Pattern.compile(
          ".*\\.(collections?|other_collection|zones|hook)|(Collection|UpdateCollectionRequest|Hook|GetHookRequest|DeleteHookRequest)\\.name");

  /** All others. A new field must be added to one list or the other. */
  private static final Pattern NOT_NAMES =
      Pattern.compile(
          ".*\\.(ids?|key|value|text|field|id_field|remove_fields|indexed_fields|names|expression|geohash|request_id|page_token|address|url|secret|fallback_urls|detect|commands)|Fence\\.name");

  @AutoClose static TestCluster cluster;
  @AutoClose static TestWebServer web;
  private static Router router;
  private static TestCluster.RespPorts ports;
  private static Record before;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    cluster = new TestCluster(data, 1);
    router =
        cluster.startRouter(
            ClientPort.Policy.standard(),
            Tokens.parse("admin " + ACME + " acme:* shared\nadmin " + OPERATOR, "tokens"));
    web = new TestWebServer(router);
    ports = cluster.startResp(router, null);
    for (String name : List.of(SECRET, OWN, "shared")) {
      cluster.client().createCollection(name).put(Records.of("a", 1, 1));
    }
    cluster
        .client()
        .hooks()
        .set(
            Hook.newBuilder()
                .setName(SECRET)
                .setCollection(SECRET)
                .setZones(Zones.newBuilder().setCollection("shared"))
                .build());
    try (RespSocket operator = new RespSocket(ports.tile38())) {
      operator.call("AUTH " + OPERATOR);
      assertThat(operator.call("SETCHAN rival:channel NEARBY " + SECRET + " FENCE POINT 1 1 500"))
          .isEqualTo(1L);
    }
    before = cluster.client().collection(SECRET).get("a").orElseThrow();
  }

  @AfterEach
  void theOtherTenantIsUntouched() {
    assertThat(cluster.client().collection(SECRET).search(Shapes.everywhere()).toList())
        .containsExactly(before);
    assertThat(cluster.client().hooks().list())
        .extracting(info -> info.getHook().getName())
        .contains(SECRET, "rival:channel");
  }

  private static Stream<Descriptors.MethodDescriptor> methods() {
    return Stream.of(Point.getDescriptor(), Hook.getDescriptor(), BackupRequest.getDescriptor())
        .flatMap(type -> type.getFile().getServices().stream())
        .flatMap(service -> service.getMethods().stream());
  }

  /** A request for each place where it can have a name. Regions nest one level. */
  private static List<Message> naming(Descriptor type, String name, List<Descriptor> above) {
    List<Message> requests = new ArrayList<>();
    for (FieldDescriptor field : type.getFields()) {
      List<?> values = List.of();
      String label = type.getName() + "." + field.getName();
      if (field.getType() == FieldDescriptor.Type.STRING) {
        assertThat(label).matches(NAMES + "|" + NOT_NAMES);
        values = NAMES.matcher(label).matches() ? List.of(name) : List.of();
      } else if (field.getType() == FieldDescriptor.Type.MESSAGE
          && Collections.frequency(above, field.getMessageType()) < 2) {
        values =
            naming(
                field.getMessageType(),
                name,
                Stream.concat(above.stream(), Stream.of(field.getMessageType())).toList());
      }
      for (Object value : values) {
        DynamicMessage.Builder request = DynamicMessage.newBuilder(type);
        type.getFields().stream()
            .filter(
                own ->
                    own.getType() == FieldDescriptor.Type.STRING
                        && own.getName().equals("collection"))
            .forEach(own -> request.setField(own, OWN));
        if (type.equals(Hook.getDescriptor())) {
          request.mergeFrom(
              Hook.newBuilder()
                  .setName("acme:hook")
                  .addFences(Fence.newBuilder().setName("all"))
                  .build());
        }
        requests.add(request.setField(field, field.isRepeated() ? List.of(value) : value).build());
      }
    }
    return requests;
  }

  /** Its replies, or its failure, as text. */
  private static String overGrpc(
      Descriptors.MethodDescriptor method, Message request, ManagedChannel channel) {
    Metadata headers = new Metadata();
    headers.put(Bearer.HEADER, Bearer.PREFIX + ACME);
    MethodDescriptor<Message, Message> call =
        MethodDescriptor.newBuilder(
                ProtoUtils.marshaller(request),
                ProtoUtils.<Message>marshaller(
                    DynamicMessage.getDefaultInstance(method.getOutputType())))
            .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
            .setFullMethodName(method.getService().getFullName() + "/" + method.getName())
            .build();
    try {
      return Lists.newArrayList(
              ClientCalls.blockingServerStreamingCall(
                  ClientInterceptors.intercept(
                      channel, MetadataUtils.newAttachHeadersInterceptor(headers)),
                  call,
                  CallOptions.DEFAULT.withDeadlineAfter(20, TimeUnit.SECONDS),
                  request))
          .toString()
          .replaceAll("code: 7\\b", "PERMISSION_DENIED");
    } catch (StatusRuntimeException e) {
      return e.getMessage();
    }
  }

  private static String overHttp(String request, String body, String token) throws IOException {
    return web.raw(
            request,
            body,
            "Host: localhost",
            "Content-Type: application/json",
            "Authorization: Bearer " + token)
        .replaceAll("(?im)^(date|content-length): .*", "");
  }

  @Test
  void everyCallRefusesAnotherTenantsNameWhetherItExistsOrNot() throws IOException {
    ManagedChannel channel = cluster.dial(new Address(Address.LOOPBACK, router.port()));
    int tried = 0;
    for (Descriptors.MethodDescriptor method : methods().toList()) {
      List<Message> existing = naming(method.getInputType(), SECRET, List.of());
      List<Message> missing = naming(method.getInputType(), "rival:absent", List.of());
      for (int i = 0; i < existing.size(); i++, tried++) {
        assertThat(overGrpc(method, existing.get(i), channel))
            .as("%s %s", method.getName(), existing.get(i))
            .contains("PERMISSION_DENIED")
            .isEqualTo(overGrpc(method, missing.get(i), channel).replace("absent", "secret"));
        if (!method.isClientStreaming()) {
          assertThat(
                  overHttp(
                      "POST /v1/" + method.getName(),
                      JsonFormat.printer().print(existing.get(i)),
                      ACME))
              .startsWith("HTTP/1.1 403");
        }
      }
      if (existing.isEmpty() || method.getName().equals("Backup")) {
        String outcome = method.getName().matches("List.*|Backup") ? "[" : "PERMISSION_DENIED";
        assertThat(
                overGrpc(method, DynamicMessage.getDefaultInstance(method.getInputType()), channel))
            .as(method.getName())
            .startsWith(outcome)
            .doesNotContain("rival");
      }
    }
    assertThat(tried).isGreaterThan(100);
    assertThat(overHttp("GET /v1/tiles/" + SECRET + "/0/0/0.mvt", "", ACME))
        .startsWith("HTTP/1.1 403");
  }

  @Test
  void noErrorOrStatusPageNamesAnotherTenant() throws IOException {
    assertThat(overHttp("POST /v1/DropCollection", "{\"collection\":\"shared\"}", ACME))
        .contains("a hook follows")
        .doesNotContain("rival");
    assertThat(
            overHttp(
                "POST /v1/UpdateCollection", "{\"collection\":\"shared\",\"ttl\":\"5m\"}", ACME))
        .contains("a hook follows")
        .doesNotContain("rival");
    String metrics =
        "# HELP a{collection=\"\nshard_records{collection=\"rival:secret\"} 1\nbacklog{a=\"b\",hook=\"rival:secret\"} 1\nwatchers 0\n";
    try (WebServer pages =
        WebServer.start(
            new Address(Address.LOOPBACK, 0),
            new StatusPages(() -> true, () -> metrics),
            new WebServer.ListenerConfig(router.services(), null, WebSettings.NONE))) {
      for (String token : List.of("none", ACME, OPERATOR)) {
        try (RespSocket socket = new RespSocket(pages.port())) {
          socket.sendRaw(
              "GET /metrics HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nAuthorization: Bearer "
                  + token
                  + "\r\n\r\n");
          assertThat(socket.readToEnd())
              .contains("watchers 0")
              .satisfies(
                  page -> assertThat(page.contains("rival")).isEqualTo(token.equals(OPERATOR)));
        }
      }
    }
  }

  /** The commands that the manual lists for a port, less those that touch no key. */
  private static List<String> served(String heading) throws IOException {
    String page = Files.readString(Path.of("../docs/moving.md"));
    String table = page.substring(page.indexOf("| Served", page.indexOf(heading)));
    return Pattern.compile("`(?:\\(P\\))?([A-Z]+)`")
        .matcher(table.substring(0, table.indexOf("| Connections")))
        .results()
        .map(name -> name.group(1))
        .filter(name -> !name.matches("BYPOLYGON|WHERE.*|FENCE|ROAM|UNSUBSCRIBE"))
        .toList();
  }

  /**
   * K is the other tenant's key, and O the caller's own. Those that name neither must succeed, and
   * show nothing of the other.
   */
  private static void assertKeptApart(int port, String heading, String commands)
      throws IOException {
    List<String> lines = List.of(commands.strip().split("\\s*[;\\n]\\s*", -1));
    assertThat(lines.stream().map(line -> line.split(" ", -1)[0])).containsAll(served(heading));
    for (String line : lines) {
      try (RespSocket socket = new RespSocket(port)) {
        socket.call("AUTH " + ACME);
        String command = line.replaceAll("\\bK\\b", SECRET).replaceAll("\\bO\\b", OWN);
        String reply = socket.text(command);
        if (command.contains(SECRET)) {
          assertThat(reply)
              .as(line)
              .startsWith("-")
              .contains("this token is limited")
              .isEqualTo(
                  socket.text(command.replace("secret", "absent")).replace("absent", "secret"));
        } else {
          assertThat(reply).as(line).doesNotStartWith("-").doesNotContain("rival");
        }
      }
    }
    cluster.client().collection(OWN).put(Records.of("a", 1, 1));
  }

  @Test
  void everyRedisCommandKeepsToItsTenant() throws IOException {
    assertKeptApart(
        ports.redis(),
        "## Redis",
        """
        GEOADD K 2 2 a; GEOADD K CH 2 2 a; GEOPOS K a; GEODIST K a a; GEOHASH K a; GEOSEARCH K FROMMEMBER a BYRADIUS 1 m
        GEOSEARCHSTORE O K FROMLONLAT 1 1 BYRADIUS 1 km; GEOSEARCHSTORE K O FROMLONLAT 1 1 BYRADIUS 1 km; GEORADIUS O 9 9 1 m STORE K
        GEORADIUS K 1 1 1 km; GEORADIUS_RO K 1 1 1 km COUNT 1; GEORADIUSBYMEMBER K a 1 m; GEORADIUSBYMEMBER_RO K a 1 m
        ZREM K a; ZCARD K; ZSCORE K a; ZMSCORE K a; ZRANGE K 0 -1; ZSCAN K 0; DEL K; UNLINK K; EXISTS K; TYPE K
        RENAME K O; RENAME O K; RENAMENX O K; EXPIRE K 1; PEXPIRE K 1; EXPIREAT K 1; PEXPIREAT K 1; TTL K; PTTL K; PERSIST K
        KEYS *; SCAN 0; DBSIZE; INFO; FLUSHDB; FLUSHALL
        """);
  }

  @Test
  void everyTile38CommandKeepsToItsTenant() throws IOException {
    assertKeptApart(
        ports.tile38(),
        "## Tile38",
        """
        SET K a POINT 2 2; GET K a; DEL K a; PDEL K *; EXISTS K a; EXPIRE K a 1; PERSIST K a; TTL K a; FSET K a f 1; FGET K a f
        FEXISTS K a f; JSET K a p 1; JGET K a; JDEL K a p; NEARBY K POINT 1 1; WITHIN K COUNT BOUNDS 0 0 2 2; SCAN K; SEARCH K
        INTERSECTS O GET K a; NEARBY K FENCE POINT 1 1 5; NEARBY O FENCE ROAM K * 5; WITHIN O FENCE GET K a
        TYPE K; BOUNDS K; STATS K; DROP K; RENAME K O; RENAME O K; RENAMENX O K
        SETCHAN K NEARBY O FENCE POINT 1 1 5; SETCHAN acme:c NEARBY K FENCE POINT 1 1 5; SETCHAN acme:c NEARBY O FENCE ROAM K * 5
        SETHOOK acme:h http://127.0.0.1:1/ WITHIN O FENCE GET K a; DELHOOK K; DELCHAN K
        KEYS *; HOOKS *; CHANS *; PDELHOOK *; PDELCHAN *; SUBSCRIBE acme:c; SERVER; INFO; FLUSHDB
        """);
    try (RespSocket subscriber = new RespSocket(ports.tile38());
        RespSocket tenant = new RespSocket(ports.tile38());
        RespSocket http = new RespSocket(ports.tile38())) {
      subscriber.call("AUTH " + ACME);
      tenant.call("AUTH " + ACME);
      assertThat(tenant.call("SETCHAN acme:c NEARBY " + OWN + " FENCE POINT 1 1 500"))
          .isEqualTo(1L);
      subscriber.call("PSUBSCRIBE *");
      cluster.client().collection(SECRET).put(Records.of("a", 1, 1));
      before = cluster.client().collection(SECRET).get("a").orElseThrow();
      tenant.call("SET " + OWN + " b POINT 1 1");
      assertThat(subscriber.read().toString()).contains("acme:c").doesNotContain("rival");
      tenant.call("DELCHAN acme:c");
      http.sendRaw(
          "GET /SCAN+"
              + SECRET
              + " HTTP/1.1\r\nHost: localhost\r\nAuthorization: "
              + ACME
              + "\r\n\r\n");
      assertThat(http.readToEnd()).contains("this token is limited");
    }
  }
}
