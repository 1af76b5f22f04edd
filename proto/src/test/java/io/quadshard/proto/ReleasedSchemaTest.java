package io.quadshard.proto;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.quadshard.v1.GetClusterRequest;
import io.quadshard.v1.PutRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * The public .proto files may only grow. Each thing that a released program can depend on, on the
 * wire, in JSON or in generated code, is one line, and no line of a release may go missing.
 */
class ReleasedSchemaTest {
  private static final FileDescriptor POINTS = PutRequest.getDescriptor().getFile();
  private static final FileDescriptor CLUSTER = GetClusterRequest.getDescriptor().getFile();

  @Test
  void everythingThatWasReleasedIsStillThere() throws IOException {
    List<String> now = Stream.concat(lines(POINTS), lines(CLUSTER)).toList();
    // The next release copies this over the file below.
    Files.write(Path.of("target/schema.txt"), now);

    List<String> broken =
        new ArrayList<>(Files.readAllLines(Path.of("src/test/released/schema.txt")));
    assertThat(broken).isNotEmpty();
    broken.removeAll(now);
    assertThat(broken).as("released, and now changed or gone").isEmpty();
  }

  @Test
  void eachKindOfBreakLosesALine() throws DescriptorValidationException {
    List<Consumer<FileDescriptorProto.Builder>> breaks =
        List.of(
            file -> firstField(file).setNumber(99),
            file -> firstField(file).setName("renamed"),
            file -> firstField(file).setType(FieldDescriptorProto.Type.TYPE_BYTES),
            file -> firstField(file).setLabel(FieldDescriptorProto.Label.LABEL_REPEATED),
            file -> file.getMessageTypeBuilder(1).removeField(0),
            file -> file.getMessageTypeBuilder(2).getEnumTypeBuilder(0).removeValue(1),
            file -> file.getServiceBuilder(0).removeMethod(0),
            file -> file.getServiceBuilder(0).getMethodBuilder(0).setServerStreaming(true),
            file -> file.getOptionsBuilder().setJavaPackage("other"));
    for (Consumer<FileDescriptorProto.Builder> change : breaks) {
      FileDescriptorProto.Builder file = CLUSTER.toProto().toBuilder();
      change.accept(file);
      List<String> changed =
          lines(
                  FileDescriptor.buildFrom(
                      file.build(), CLUSTER.getDependencies().toArray(FileDescriptor[]::new)))
              .toList();
      assertThat(lines(CLUSTER)).anyMatch(line -> !changed.contains(line));
    }
  }

  private static FieldDescriptorProto.Builder firstField(FileDescriptorProto.Builder file) {
    return file.getMessageTypeBuilder(1).getFieldBuilder(0);
  }

  private static Stream<String> lines(FileDescriptor file) {
    List<String> lines = new ArrayList<>();
    lines.add(
        words(
            "file",
            file.getName(),
            file.getOptions().getJavaPackage(),
            file.getOptions().getJavaMultipleFiles(),
            file.getOptions().getJavaOuterClassname()));
    file.getServices().stream()
        .flatMap(service -> service.getMethods().stream())
        .forEach(
            method ->
                lines.add(
                    words(
                        "rpc",
                        method.getFullName(),
                        method.isClientStreaming() ? "stream" : "",
                        method.getInputType().getFullName(),
                        "returns",
                        method.isServerStreaming() ? "stream" : "",
                        method.getOutputType().getFullName())));
    file.getEnumTypes().forEach(type -> list(type, lines));
    file.getMessageTypes().forEach(type -> list(type, lines));
    return lines.stream();
  }

  private static void list(Descriptor message, List<String> lines) {
    lines.add(words("message", message.getFullName(), "in", message.getFile().getName()));
    for (FieldDescriptor field : message.getFields()) {
      lines.add(
          words(
              "field",
              field.getFullName(),
              "=",
              field.getNumber(),
              field.isRepeated() ? "repeated" : field.hasPresence() ? "optional" : "",
              typeOf(field),
              field.getRealContainingOneof() == null
                  ? ""
                  : "oneof " + field.getRealContainingOneof().getName(),
              "json",
              field.getJsonName()));
    }
    message.getEnumTypes().forEach(type -> list(type, lines));
    message.getNestedTypes().forEach(type -> list(type, lines));
  }

  private static void list(EnumDescriptor type, List<String> lines) {
    type.getValues()
        .forEach(value -> lines.add(words("value", value.getFullName(), "=", value.getNumber())));
  }

  private static String typeOf(FieldDescriptor field) {
    return switch (field.getType()) {
      case MESSAGE -> field.getMessageType().getFullName();
      case ENUM -> field.getEnumType().getFullName();
      default -> field.getType().name();
    };
  }

  private static String words(Object... words) {
    return Stream.of(words)
        .map(String::valueOf)
        .filter(word -> !word.isEmpty())
        .collect(Collectors.joining(" "));
  }
}
