package io.quadshard.router.access;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.quadshard.v1.AdminServiceGrpc;
import io.quadshard.v1.ClusterServiceGrpc;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TokensTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      root SECRET-0123456789abc                                | line 1: a line must be read, write, hooks or admin
      SECRET-0123456789abc                                     | line 1: a line must be
      SECRET-0123456789abc admin                               | line 1: a line must be
      ;#;admin SECRET-0123456789abc a*b                        | line 3: a line must be
      read SECRET                                              | could be guessed
      read SECRET-0123456789abcé                               | printable ASCII
      read SECRET-0123456789abc;admin SECRET-0123456789abc     | line 2: an earlier line has the same token
      ;# SECRET                                                | has no token
      """)
  void aMistakeIsNamedAndNeverQuoted(String lines, String words) {
    assertThatThrownBy(() -> Tokens.parse(lines.replace(";", "\r\n"), "tokens.txt"))
        .hasMessageContainingAll("tokens.txt", words)
        .hasMessageNotContaining("SECRET");
  }

  @Test
  void everyCallThatChangesTheClusterNeedsTheAdminRole() {
    assertThat(ClusterServiceGrpc.getServiceDescriptor().getMethods())
        .allMatch(method -> Role.neededFor(method.getFullMethodName()) == Role.ADMIN);
    assertThat(
            Stream.of(
                AdminServiceGrpc.getCreateCollectionMethod(),
                AdminServiceGrpc.getDropCollectionMethod(),
                AdminServiceGrpc.getRebalanceMethod()))
        .allMatch(method -> Role.neededFor(method.getFullMethodName()) == Role.ADMIN);
  }
}
