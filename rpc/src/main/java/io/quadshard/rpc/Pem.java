package io.quadshard.rpc;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.TlsChannelCredentials;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Readers and checks for PEM files. They report a mistake at start-up, and not at the first
 * handshake.
 */
public final class Pem {
  private static final Pattern KEY =
      Pattern.compile("-----BEGIN PRIVATE KEY-----([A-Za-z0-9+/=\\s]*+)-----END PRIVATE KEY-----");

  private Pem() {}

  /** The certificates in a file. Throws if there is none. */
  public static List<X509Certificate> certificates(Path file) throws IOException {
    byte[] bytes = SecretFiles.read(file).getBytes(UTF_8);
    try {
      List<X509Certificate> found =
          CertificateFactory.getInstance("X.509")
              .generateCertificates(new ByteArrayInputStream(bytes))
              .stream()
              .map(X509Certificate.class::cast)
              .toList();
      if (found.isEmpty()) {
        throw new CertificateException("none");
      }
      return found;
    } catch (CertificateException e) {
      throw new IOException(file + " holds no PEM certificate, or a damaged one", e);
    }
  }

  /** Checks that a chain's first certificate is current, and that the key is its own. */
  private static void checkPair(Path chain, Path key) throws IOException {
    X509Certificate own = certificates(chain).get(0);
    if (own.getNotAfter().toInstant().isBefore(Instant.now())) {
      throw new IOException(
          "the certificate " + chain + " expired at " + own.getNotAfter().toInstant());
    }
    if (!signsFor(keyBlock(key), own.getPublicKey())) {
      throw new IOException(key + " is not the RSA or EC key of the certificate " + chain);
    }
  }

  private static String keyBlock(Path key) throws IOException {
    Matcher block = KEY.matcher(SecretFiles.read(key));
    if (!block.find()) {
      throw new IOException(
          key + " holds no unencrypted PKCS#8 key; 'openssl pkcs8 -topk8 -nocrypt' converts one");
    }
    return block.group(1);
  }

  private static PrivateKey privateKey(String base64, PublicKey certified)
      throws GeneralSecurityException {
    return KeyFactory.getInstance(certified.getAlgorithm())
        .generatePrivate(new PKCS8EncodedKeySpec(Base64.getMimeDecoder().decode(base64)));
  }

  private static boolean signsFor(String base64, PublicKey certified) {
    String algorithm = certified.getAlgorithm();
    try {
      Signature signature =
          Signature.getInstance(algorithm.equals("EC") ? "SHA256withECDSA" : "SHA256withRSA");
      signature.initSign(privateKey(base64, certified));
      byte[] signed = signature.sign();
      signature.initVerify(certified);
      return signature.verify(signed);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      return false;
    }
  }

  /** A chain and its key, once they are checked. */
  public static KeyStore.PrivateKeyEntry pair(Path chain, Path key) throws IOException {
    checkPair(chain, key);
    X509Certificate[] certificates = certificates(chain).toArray(X509Certificate[]::new);
    try {
      return new KeyStore.PrivateKeyEntry(
          privateKey(keyBlock(key), certificates[0].getPublicKey()), certificates);
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new IOException("cannot serve TLS with " + chain + ": " + e.getMessage(), e);
    }
  }

  /** Channel credentials that trust only the authorities in a file. */
  public static TlsChannelCredentials.Builder trusting(Path authorities) throws IOException {
    certificates(authorities);
    return TlsChannelCredentials.newBuilder().trustManager(authorities.toFile());
  }
}
