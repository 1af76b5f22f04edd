package io.quadshard.cluster.tls;

import static java.util.Objects.requireNonNull;

import io.grpc.ServerCredentials;
import io.grpc.TlsServerCredentials;
import io.quadshard.rpc.Pem;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedKeyManager;
import org.jspecify.annotations.Nullable;

/**
 * The certificate and key that a process presents. Each handshake has what their files then hold.
 */
public final class ReloadingKeyManager extends X509ExtendedKeyManager {
  /**
   * A handshake chooses an alias, and then asks for its parts, so each pair keeps an alias of its
   * own.
   */
  private final Map<String, KeyStore.PrivateKeyEntry> byAlias = new ConcurrentHashMap<>();

  private final Reloading<String> alias;

  public ReloadingKeyManager(Path chain, Path key) throws IOException {
    this(List.of(chain, key), () -> Pem.pair(chain, key));
  }

  ReloadingKeyManager(List<Path> files, Reloading.Loader<KeyStore.PrivateKeyEntry> loader)
      throws IOException {
    alias =
        new Reloading<>(
            files,
            () -> {
              String next = Integer.toString(byAlias.size());
              byAlias.put(next, loader.load());
              return next;
            });
  }

  public ServerCredentials forGrpc() {
    return TlsServerCredentials.newBuilder().keyManager(this).build();
  }

  /** For a server that is not gRPC's. */
  public SSLContext context() throws IOException {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(new KeyManager[] {this}, null, null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new IOException("cannot serve TLS: " + e.getMessage(), e);
    }
  }

  private @Nullable String choose(String... keyTypes) {
    String current = alias.get();
    String algorithm = getPrivateKey(current).getAlgorithm();
    return Stream.of(keyTypes)
            .anyMatch(type -> type.equals(algorithm) || type.startsWith(algorithm + "_"))
        ? current
        : null;
  }

  @Override
  public PrivateKey getPrivateKey(String name) {
    return requireNonNull(byAlias.get(name)).getPrivateKey();
  }

  @Override
  public X509Certificate[] getCertificateChain(String name) {
    return Stream.of(requireNonNull(byAlias.get(name)).getCertificateChain())
        .map(X509Certificate.class::cast)
        .toArray(X509Certificate[]::new);
  }

  @Override
  public @Nullable String chooseEngineServerAlias(
      String keyType, Principal[] issuers, SSLEngine engine) {
    return choose(keyType);
  }

  @Override
  public @Nullable String chooseEngineClientAlias(
      String[] keyTypes, Principal[] issuers, SSLEngine engine) {
    return choose(keyTypes);
  }

  @Override
  public @Nullable String chooseServerAlias(String keyType, Principal[] issuers, Socket socket) {
    return choose(keyType);
  }

  @Override
  public @Nullable String chooseClientAlias(String[] keyTypes, Principal[] issuers, Socket socket) {
    return choose(keyTypes);
  }

  @Override
  public String[] getServerAliases(String keyType, Principal[] issuers) {
    return Stream.ofNullable(choose(keyType)).toArray(String[]::new);
  }

  @Override
  public String[] getClientAliases(String keyType, Principal[] issuers) {
    return getServerAliases(keyType, issuers);
  }
}
