package io.quadshard.router.access;

import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.quadshard.rpc.Clock;
import io.quadshard.v1.ClusterServiceGrpc;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The authenticated caller of an operation. Every call of the service layer takes one.
 *
 * @param credential null if the caller needs no token
 * @param expiryMillis when a ticket ends; {@link #NEVER} for a token
 * @param isMetered its calls count toward the limits on calls a second
 */
public record Caller(
    Role role, Scope scope, @Nullable Credential credential, long expiryMillis, boolean isMetered) {
  static final long NEVER = Long.MAX_VALUE;

  /** The caller of a router that has no tokens. */
  public static final Caller UNRESTRICTED = new Caller(Role.ADMIN);

  public Caller(Role role) {
    this(role, Scope.ALL, null, NEVER, false);
  }

  /** The same caller, for the calls that make up a command which has been counted already. */
  public Caller unmetered() {
    return new Caller(role, scope, credential, expiryMillis, false);
  }

  /** Whether quotas hold for it. They do for all but an admin of everything. */
  public boolean hasQuotas() {
    return role != Role.ADMIN || !scope.isAll();
  }

  public boolean isRevoked() {
    return credential != null && credential.isRevoked;
  }

  /** Throws PERMISSION_DENIED unless this caller may make the call, on some collection. */
  public void require(MethodDescriptor<?, ?> method) {
    if (isRevoked()) {
      throw Status.UNAUTHENTICATED
          .withDescription("the token has been removed or changed")
          .asRuntimeException();
    }
    if (expiryMillis != NEVER && Clock.wallMillis() >= expiryMillis) {
      throw Tickets.expired();
    }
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
    if (!scope.isAll()
        && ClusterServiceGrpc.SERVICE_NAME.equals(method.getServiceName())
        && !Set.of("Backup", "Restore").contains(method.getBareMethodName())) {
      throw scope.refusal("it cannot call " + method.getBareMethodName());
    }
  }
}
