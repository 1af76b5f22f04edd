package io.quadshard.router.routing;

import io.grpc.Status;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.router.nodeclient.NodeClient;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Region;

/**
 * The guard on what a node of format 1 does not know. It would ignore a field of a request, and so
 * answer wrongly, or apply a write otherwise than its fellow replicas.
 */
public final class Format2 {
  private Format2() {}

  public static boolean isInForce(NodeClient nodes) {
    return nodes.view().topology().format() >= 2;
  }

  /** Throws until every node has been upgraded. */
  public static void require(NodeClient nodes, String feature) {
    if (!isInForce(nodes)) {
      throw Status.FAILED_PRECONDITION
          .withDescription(
              feature
                  + " must wait, as the cluster still writes format 1; upgrade every node, and have them all up at once")
          .asRuntimeException();
    }
  }

  public static void check(NodeClient nodes, ShardQuery query) {
    if (!isInForce(nodes)
        && (query.hasOrder()
            || query.hasAfter()
            || isNew(query.getRegion())
            || query.getWhereList().stream().anyMatch(Format2::isNew))) {
      require(nodes, "pages, samples, and this kind of region or condition");
    }
  }

  private static boolean isNew(Region region) {
    return region.getRelationValue() != 0
        || switch (region.getShapeCase()) {
          case BOX, CIRCLE, POLYGON, SHAPE_NOT_SET -> false;
          case ANY_OF -> region.getAnyOf().getRegionsList().stream().anyMatch(Format2::isNew);
          case ALL_OF -> region.getAllOf().getRegionsList().stream().anyMatch(Format2::isNew);
          case OUTSIDE -> isNew(region.getOutside());
          default -> true;
        };
  }

  private static boolean isNew(Condition condition) {
    return condition.getField().isEmpty()
        || condition.getLoose()
        || condition.getOperatorValue() > Condition.Operator.OPERATOR_AT_LEAST_VALUE;
  }
}
