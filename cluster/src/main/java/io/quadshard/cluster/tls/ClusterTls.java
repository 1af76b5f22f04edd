package io.quadshard.cluster.tls;

import io.grpc.ChannelCredentials;
import io.grpc.ServerCredentials;
import io.grpc.TlsChannelCredentials;
import io.grpc.TlsServerCredentials;
import io.quadshard.rpc.Pem;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.TrustManager;

/**
 * The credentials for mutual TLS among routers and nodes. Whoever has a certificate from the
 * cluster's authority is trusted with everything.
 */
public record ClusterTls(KeyManager keys, TrustManager trust) {
  /** They follow their files. */
  public static ClusterTls load(Path chain, Path key, Path authority) throws IOException {
    TrustManager trust = new ReloadingTrustManager(authority);
    return new ClusterTls(
        new ReloadingKeyManager(
            List.of(chain, key, authority),
            () -> {
              KeyStore.PrivateKeyEntry pair = Pem.pair(chain, key);
              checkIssued(chain, authority);
              return pair;
            }),
        trust);
  }

  public ServerCredentials server() {
    return TlsServerCredentials.newBuilder()
        .keyManager(keys)
        .trustManager(trust)
        .clientAuth(TlsServerCredentials.ClientAuth.REQUIRE)
        .build();
  }

  public ChannelCredentials channel() {
    return TlsChannelCredentials.newBuilder().keyManager(keys).trustManager(trust).build();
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
