package io.quadshard.web;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.grpc.Status;
import java.util.Objects;

/**
 * The mapping from a gRPC status to an HTTP status and a JSON error, by the table in
 * google.rpc.Code.
 */
final class Failures {
  static final Status STOPPING = Status.UNAVAILABLE.withDescription("the router is stopping");

  private Failures() {}

  static int httpStatus(Status.Code code) {
    return switch (code) {
      case INVALID_ARGUMENT, FAILED_PRECONDITION, OUT_OF_RANGE -> 400;
      case UNAUTHENTICATED -> 401;
      case PERMISSION_DENIED -> 403;
      case NOT_FOUND -> 404;
      case ALREADY_EXISTS, ABORTED -> 409;
      case RESOURCE_EXHAUSTED -> 429;
      case CANCELLED -> 499;
      case UNIMPLEMENTED -> 501;
      case UNAVAILABLE -> 503;
      case DEADLINE_EXCEEDED -> 504;
      case OK, UNKNOWN, INTERNAL, DATA_LOSS -> 500;
    };
  }

  /** The error as one line of JSON. */
  static String json(Status status) {
    ObjectNode body = JsonNodeFactory.instance.objectNode();
    body.putObject("error")
        .put("code", status.getCode().name())
        .put("message", Objects.requireNonNullElse(status.getDescription(), ""));
    return body.toString();
  }

  /** The error as the last event of a stream. It has a browser connect again in a second. */
  static String event(Status status) {
    return "retry: 1000\nevent: error\ndata: " + json(status) + "\n\n";
  }
}
