package io.quadshard.tests;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.quadshard.client.CollectionClient;
import io.quadshard.client.Shapes;
import io.quadshard.cluster.proto.IdTableServiceGrpc;
import io.quadshard.cluster.proto.ReadRequest;
import io.quadshard.cluster.proto.Scope;
import io.quadshard.cluster.proto.StoredRecord;
import io.quadshard.cluster.proto.WriteRequest;
import io.quadshard.v1.Record;
import org.junit.jupiter.api.Test;

/** Calls as a router of format 1 makes them: to a group of its own choice, naming no slice. */
class OldRouterTest extends ClusterTest {
  @Test
  void anIdThatItSendsToTheWrongGroupIsRefusedEvenBeforeThatHearsOfNewGroups() {
    CollectionClient collection = cluster.create();
    String own = cluster.idOn("n2", "own");
    String foreign = cluster.idOn("n3", "foreign");
    Scope scope =
        Scope.newBuilder().setGroup(cluster.groupOfId(own).getId()).setCollectionId(1).build();
    IdTableServiceGrpc.IdTableServiceBlockingStub node =
        IdTableServiceGrpc.newBlockingStub(cluster.dial(cluster.addressOf("n2")));

    node.write(put(scope, own));
    assertFails(Status.Code.UNIMPLEMENTED, () -> node.write(put(scope, foreign)), "upgrade it");
    assertFails(
        Status.Code.UNIMPLEMENTED,
        () ->
            node.read(
                ReadRequest.newBuilder()
                    .setScope(scope)
                    .addIds(ByteString.copyFromUtf8(foreign))
                    .build()),
        "upgrade it");

    assertThat(collection.search(Shapes.everywhere()).toList())
        .extracting(Record::getId)
        .containsExactly(own);
  }

  private static WriteRequest put(Scope scope, String id) {
    return WriteRequest.newBuilder()
        .setScope(scope)
        .setDigest(ByteString.copyFromUtf8(id))
        .addPuts(StoredRecord.newBuilder().setId(ByteString.copyFromUtf8(id)))
        .build();
  }
}
