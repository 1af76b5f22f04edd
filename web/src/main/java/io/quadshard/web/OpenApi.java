package io.quadshard.web;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.common.base.Suppliers;
import com.google.protobuf.Descriptors;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Timestamp;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.v1.BackupRequest;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Point;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The OpenAPI 3.0 description of the JSON API, which is made from the .proto files and their
 * comments.
 */
final class OpenApi {
  private static final Supplier<String> DOCUMENT =
      Suppliers.memoize(() -> new OpenApi().build().toPrettyString() + "\n")::get;

  private final ObjectNode root = JsonNodeFactory.instance.objectNode();
  private final ProtoComments comments = new ProtoComments();

  private OpenApi() {}

  static String document() {
    return DOCUMENT.get();
  }

  private ObjectNode build() {
    root.put("openapi", "3.0.3")
        .putObject("info")
        .put("title", "quadshard")
        .put("version", "1")
        .put(
            "description",
            "The calls of quadshard.v1 in protobuf's JSON mapping. Requests may also use the plain form, which docs/http.md describes.");
    root.putArray("servers").addObject().put("url", "/");
    ArrayNode security = root.putArray("security");
    security.addObject().putArray("token");
    security.addObject();
    for (FileDescriptor file :
        List.of(
            Point.getDescriptor().getFile(),
            Hook.getDescriptor().getFile(),
            BackupRequest.getDescriptor().getFile())) {
      file.getServices().stream()
          .flatMap(service -> service.getMethods().stream())
          .filter(method -> !method.isClientStreaming())
          .forEach(this::addCall);
    }
    addTiles();
    root.withObject("/components/securitySchemes/token")
        .put("type", "http")
        .put("scheme", "bearer");
    ObjectNode error =
        root.withObject("/components/schemas/Failure")
            .put("type", "object")
            .withObject("/properties/error")
            .put("type", "object");
    Stream.of("code", "message")
        .forEach(name -> error.withObject("/properties/" + name).put("type", "string"));
    return root;
  }

  private ObjectNode operation(String path, String verb, String id) {
    ObjectNode operation =
        root.withObjectProperty("paths")
            .withObjectProperty(path)
            .putObject(verb)
            .put("operationId", id);
    content(
            operation
                .withObject("/responses/default")
                .put("description", "A failure, with its gRPC code."),
            Exchange.JSON)
        .put("$ref", "#/components/schemas/Failure");
    return operation;
  }

  /** Adds a type of body, and gives its schema. */
  private static ObjectNode content(ObjectNode parent, String type) {
    return parent.withObjectProperty("content").putObject(type).putObject("schema");
  }

  private static void parameter(
      ObjectNode operation, String name, String place, String type, String description) {
    operation
        .withArrayProperty("parameters")
        .addObject()
        .put("name", name)
        .put("in", place)
        .put("required", place.equals("path"))
        .put("description", description)
        .putObject("schema")
        .put("type", type);
  }

  private void addCall(Descriptors.MethodDescriptor method) {
    String name = method.getName();
    boolean isEvents = JsonApi.EVENT_STREAMS.contains(name);
    for (String verb : isEvents ? List.of("post", "get") : List.of("post")) {
      ObjectNode operation =
          operation(JsonApi.PREFIX + name, verb, verb.equals("get") ? name + "ByGet" : name)
              .put("description", comments.of(method));
      operation.putArray("tags").add(method.getService().getName());
      if (verb.equals("get")) {
        parameter(
            operation,
            "request",
            "query",
            "string",
            "A " + method.getInputType().getName() + " as JSON.");
        parameter(
            operation, "ticket", "query", "string", "From CreateTicket, in place of a token.");
      } else {
        refer(
            method.getInputType(),
            content(operation.putObject("requestBody").put("required", true), Exchange.JSON));
      }
      ObjectNode reply =
          content(
              operation
                  .withObjectProperty("responses")
                  .putObject("200")
                  .put(
                      "description",
                      isEvents ? "Server-sent events, each with this as its data." : "The reply."),
              isEvents ? "text/event-stream" : Exchange.JSON);
      refer(
          method.getOutputType(),
          name.equals("Backup") ? reply.put("type", "array").putObject("items") : reply);
    }
  }

  private void addTiles() {
    ObjectNode operation = operation(Tiles.PREFIX + "{collection}/{z}/{x}/{y}.mvt", "get", "Tile");
    parameter(operation, "collection", "path", "string", "It names the tile's one layer too.");
    Map.of("z", "zoom", "x", "column", "y", "row").entrySet().stream()
        .sorted(Map.Entry.comparingByKey())
        .forEach(
            axis ->
                parameter(
                    operation,
                    axis.getKey(),
                    "path",
                    "integer",
                    "The tile's " + axis.getValue() + "."));
    parameter(
        operation,
        "request",
        "query",
        "string",
        "JSON with any of a SearchRequest's where, limit and pointsOnly.");
    parameter(operation, "ticket", "query", "string", "From CreateTicket, in place of a token.");
    content(
            operation
                .withObjectProperty("responses")
                .putObject("200")
                .put("description", "A Mapbox vector tile."),
            VectorTile.MEDIA_TYPE)
        .put("type", "string")
        .put("format", "binary");
  }

  /** Makes a schema refer to a message's, which is added if it is new. */
  private void refer(Descriptor type, ObjectNode schema) {
    schema.put("$ref", "#/components/schemas/" + type.getName());
    ObjectNode schemas = root.withObject("/components/schemas");
    if (!schemas.has(type.getName())) {
      ObjectNode properties =
          schemas
              .putObject(type.getName())
              .put("type", "object")
              .put("description", comments.of(type))
              .putObject("properties");
      for (FieldDescriptor field : type.getFields()) {
        ObjectNode property =
            properties.putObject(field.getJsonName()).put("description", comments.of(field));
        if (field.isMapField()) {
          describe(
              field.getMessageType().getFields().get(1),
              property.put("type", "object").putObject("additionalProperties"));
        } else if (field.isRepeated()) {
          describe(field, property.put("type", "array").putObject("items"));
        } else {
          // A reference can have no description beside it.
          describe(
              field,
              JsonScalars.isScalar(field) ? property : property.putArray("allOf").addObject());
        }
      }
    }
  }

  private void describe(FieldDescriptor field, ObjectNode schema) {
    if (!JsonScalars.isScalar(field)) {
      refer(field.getMessageType(), schema);
      return;
    }
    switch (field.getJavaType()) {
      case BOOLEAN -> schema.put("type", "boolean");
      case INT -> schema.put("type", "integer");
      case DOUBLE, FLOAT -> schema.put("type", "number").put("format", "double");
      case LONG -> schema.put("type", "string").put("format", "int64");
      case BYTE_STRING -> schema.put("type", "string").put("format", "byte");
      case STRING -> schema.put("type", "string");
      case ENUM ->
          field
              .getEnumType()
              .getValues()
              .forEach(
                  value ->
                      schema.put("type", "string").withArrayProperty("enum").add(value.getName()));
      case MESSAGE ->
          schema
              .put("type", "string")
              .put(
                  "format",
                  field.getMessageType().equals(Timestamp.getDescriptor())
                      ? "date-time"
                      : "google-duration");
    }
  }
}
