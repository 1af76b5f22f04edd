package io.quadshard.web;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.DescriptorProtos.ServiceDescriptorProto;
import com.google.protobuf.Descriptors;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The comments of the public .proto files, which generated code leaves out. */
final class ProtoComments {
  /** A declaration, by its file and the field numbers and indexes that lead to it there. */
  private record Place(String file, List<Integer> path) {}

  private final Map<Place, String> comments = new HashMap<>();

  ProtoComments() {
    try (InputStream in = requireNonNull(Point.class.getResourceAsStream("/quadshard-api.binpb"))) {
      for (FileDescriptorProto file : FileDescriptorSet.parseFrom(in).getFileList()) {
        file.getSourceCodeInfo()
            .getLocationList()
            .forEach(
                at ->
                    comments.put(
                        new Place(file.getName(), at.getPathList()),
                        (at.getLeadingComments() + at.getTrailingComments())
                            .replace("\n ", "\n")
                            .strip()));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String at(FileDescriptor file, Integer... path) {
    return comments.getOrDefault(new Place(file.getName(), List.of(path)), "");
  }

  String of(Descriptors.MethodDescriptor method) {
    return at(
        method.getFile(),
        FileDescriptorProto.SERVICE_FIELD_NUMBER,
        method.getService().getIndex(),
        ServiceDescriptorProto.METHOD_FIELD_NUMBER,
        method.getIndex());
  }

  /** No message of the API is nested in another. */
  String of(Descriptor type) {
    return at(type.getFile(), FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER, type.getIndex());
  }

  String of(FieldDescriptor field) {
    return at(
        field.getFile(),
        FileDescriptorProto.MESSAGE_TYPE_FIELD_NUMBER,
        field.getContainingType().getIndex(),
        DescriptorProto.FIELD_FIELD_NUMBER,
        field.getIndex());
  }
}
