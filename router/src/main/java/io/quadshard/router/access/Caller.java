package io.quadshard.router.access;

import io.grpc.MethodDescriptor;
import io.grpc.Status;

/**
 * The authenticated caller of an operation, with the role of their token. Every call of the service
 * layer takes one.
 */
public record Caller(Role role) {
  /** The caller of a router that has no tokens. */
  public static final Caller UNRESTRICTED = new Caller(Role.ADMIN);

  /** Throws PERMISSION_DENIED unless this caller may make the call. */
  public void require(MethodDescriptor<?, ?> method) {
    Role needed = Role.neededFor(method.getFullMethodName());
    if (!role.allows(needed)) {
      throw Status.PERMISSION_DENIED
          .withDescription(
              method.getBareMethodName()
                  + " needs the "
                  + needed.word()
                  + " role, and this token has "
                  + role.word())
          .asRuntimeException();
    }
  }
}
