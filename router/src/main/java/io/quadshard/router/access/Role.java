package io.quadshard.router.access;

import io.grpc.MethodDescriptor;
import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.HookServiceGrpc;
import io.quadshard.v1.PointServiceGrpc;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The role of a token, which decides the calls that it may make. Every role may read, and the admin
 * may do everything.
 */
public enum Role {
  READ,
  WRITE,
  /** It may manage hooks and take their events, and may not write records. */
  HOOKS,
  ADMIN;

  private static final Set<String> READS =
      Stream.of(
              PointServiceGrpc.getGetMethod(),
              PointServiceGrpc.getSearchMethod(),
              PointServiceGrpc.getCountMethod(),
              PointServiceGrpc.getNearestMethod(),
              PointServiceGrpc.getCountZonesMethod(),
              PointServiceGrpc.getLocateMethod(),
              PointServiceGrpc.getGetBoundsMethod(),
              PointServiceGrpc.getDensityMethod(),
              PointServiceGrpc.getHotspotsMethod(),
              PointServiceGrpc.getBatchMethod(),
              PointServiceGrpc.getWatchMethod(),
              AdminServiceGrpc.getListCollectionsMethod(),
              AdminServiceGrpc.getCreateTicketMethod(),
              AdminServiceGrpc.getGetShardMapMethod())
          .map(MethodDescriptor::getFullMethodName)
          .collect(Collectors.toSet());

  private static final Set<String> WRITES =
      Set.of(
          PointServiceGrpc.getPutMethod().getFullMethodName(),
          PointServiceGrpc.getPutStreamMethod().getFullMethodName(),
          PointServiceGrpc.getClaimMethod().getFullMethodName(),
          PointServiceGrpc.getDeleteMethod().getFullMethodName());

  /** A call that is not listed needs the admin role, so a new one is never open by mistake. */
  static Role neededFor(String fullMethodName) {
    if (READS.contains(fullMethodName) || fullMethodName.startsWith("grpc.reflection.")) {
      return READ;
    }
    if (fullMethodName.startsWith(HookServiceGrpc.SERVICE_NAME + "/")) {
      return HOOKS;
    }
    return WRITES.contains(fullMethodName) ? WRITE : ADMIN;
  }

  boolean allows(Role needed) {
    return this == needed || this == ADMIN || needed == READ;
  }

  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
