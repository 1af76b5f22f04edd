package io.quadshard.rpc;

import io.grpc.Metadata;
import java.util.regex.Pattern;

/** The header and the syntax of a bearer token. */
public final class Bearer {
  public static final Metadata.Key<String> HEADER =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  public static final String PREFIX = "Bearer ";
  public static final String RULE =
      "a token is 1 to 1024 printable ASCII characters, with no space";

  private static final Pattern FORM = Pattern.compile("[!-~]{1,1024}");

  private Bearer() {}

  public static boolean isWellFormed(String token) {
    return FORM.matcher(token).matches();
  }
}
