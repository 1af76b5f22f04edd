package io.quadshard.cluster.tls;

import io.grpc.ChannelCredentials;
import io.grpc.ServerCredentials;
import io.grpc.TlsServerCredentials;
import io.quadshard.rpc.Pem;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.List;

/**
 * The credentials for mutual TLS among routers and nodes. Whoever has a certificate from the
 * cluster's authority is trusted with everything.
 */
public record ClusterTls(
    Path chain, Path key, Path authority, ServerCredentials server, ChannelCredentials channel) {
  public static ClusterTls load(Path chain, Path key, Path authority) throws IOException {
    ChannelCredentials channel =
        Pem.trusting(authority).keyManager(chain.toFile(), key.toFile()).build();
    ServerCredentials server =
        Pem.presenting(chain, key)
            .trustManager(authority.toFile())
            .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
            .build();
    checkIssued(chain, authority);
    return new ClusterTls(chain, key, authority, server, channel);
  }

  private static void checkIssued(Path chain, Path authority) throws IOException {
    List<X509Certificate> trusted = Pem.certificates(authority);
    for (X509Certificate link : Pem.certificates(chain)) {
      if (trusted.stream().anyMatch(issuer -> issuer.equals(link) || hasSigned(issuer, link))) {
        return;
      }
    }
    throw new IOException(
        "the certificate " + chain + " was not issued by the authority in " + authority);
  }

  private static boolean hasSigned(X509Certificate issuer, X509Certificate certificate) {
    try {
      certificate.verify(issuer.getPublicKey());
      return true;
    } catch (GeneralSecurityException e) {
      return false;
    }
  }
}
