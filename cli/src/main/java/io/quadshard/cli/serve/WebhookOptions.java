package io.quadshard.cli.serve;

import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.web.webhook.AllowList;
import java.io.IOException;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The option that says where a node may post the events of hooks. */
final class WebhookOptions {
  @Option(
      names = "--webhook-allow",
      paramLabel = "HOSTS",
      defaultValue = "${env:QUADSHARD_WEBHOOK_ALLOW:-}",
      description =
          "The hosts that webhooks may go to, between commas: names, *.example.com, addresses or ranges such as 10.0.0.0/8, each with a port if you like (default: QUADSHARD_WEBHOOK_ALLOW, or else none).")
  String hosts = "";

  Webhooks start(ServerCommand command) throws IOException {
    try {
      return command.servers.startWebhooks(AllowList.parse(hosts));
    } catch (IllegalArgumentException e) {
      throw new ParameterException(
          command.spec.commandLine(), "--webhook-allow: " + e.getMessage(), e);
    }
  }
}
