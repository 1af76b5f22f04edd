package io.quadshard.rpc;

import io.grpc.Status;
import java.net.ConnectException;
import java.net.NoRouteToHostException;
import java.net.UnknownHostException;
import java.nio.channels.ClosedChannelException;
import java.security.cert.CertificateException;
import java.util.Objects;
import java.util.Optional;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/** A translator from the connection errors of gRPC, Netty and the JDK to plain words. */
public final class TransportErrors {
  /**
   * The text for a connection that the server closed. One cause is a plain-text client of a TLS
   * server.
   */
  public static final String CLOSED = "it closed the connection";

  private TransportErrors() {}

  /** Empty if the failure is not the transport's. */
  static Optional<String> inPlainWords(Status status) {
    String said = Objects.requireNonNullElse(status.getDescription(), "");
    Throwable cause = status.getCause();
    if (status.getCode() == Status.Code.DEADLINE_EXCEEDED
        && said.matches(
            "(?s).*([dD]eadline exceeded|context timed out|ClientCall (started|was cancelled)).*")) {
      return Optional.of("no answer came by the deadline");
    }
    if (cause == null) {
      return Optional.ofNullable(
          status.getCode() == Status.Code.UNAVAILABLE ? ofDescription(said) : null);
    }
    return status.getCode() == Status.Code.UNAVAILABLE || cause instanceof ClosedChannelException
        ? Optional.of(ofCause(cause))
        : Optional.empty();
  }

  private static @Nullable String ofDescription(String said) {
    if (said.startsWith("Keepalive failed")) {
      return "it stopped answering";
    }
    return said.matches(
            "(?s)(Network closed|Connection closed|Abrupt GOAWAY|GOAWAY|HTTP/2 error|RST_STREAM|Channel shutdown|Subchannel shutdown).*")
        ? CLOSED
        : null;
  }

  private static String ofCause(Throwable cause) {
    Throwable root = Errors.rootCause(cause);
    String said = String.valueOf(root.getMessage());
    for (Throwable each = cause; each != null; each = each.getCause()) {
      if (each instanceof SSLException || each instanceof CertificateException) {
        return said.startsWith("not an SSL/TLS record")
            ? "it does not speak TLS"
            : "the TLS handshake failed: " + said;
      }
    }
    if (root instanceof UnknownHostException) {
      return "its host name is unknown";
    }
    if (root instanceof NoRouteToHostException || said.contains("nreachable")) {
      return "there is no route to it";
    }
    if (root instanceof ConnectException) {
      return said.contains("timed out") ? "connecting timed out" : "the connection was refused";
    }
    return "the connection was lost";
  }
}
