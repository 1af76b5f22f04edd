package io.quadshard.cluster.codec;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Message;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * A search of messages for some fields, wherever they are nested. It enters no part whose type
 * cannot hold one. Safe for any thread.
 */
public final class MessageSearch {
  private final Predicate<FieldDescriptor> isWanted;
  private final Map<Descriptor, List<FieldDescriptor>> leads = new ConcurrentHashMap<>();

  public MessageSearch(Predicate<FieldDescriptor> isWanted) {
    this.isWanted = isWanted;
  }

  /** Gives each value that is set in such a field. */
  public void forEach(Message message, Consumer<Object> found) {
    for (FieldDescriptor field :
        leads.computeIfAbsent(
            message.getDescriptorForType(),
            type ->
                type.getFields().stream()
                    .filter(own -> leadsToOne(own, new HashSet<>()))
                    .toList())) {
      if (!field.isRepeated() && !message.hasField(field)) {
        continue;
      }
      Object set = message.getField(field);
      List<?> values = set instanceof List<?> list ? list : List.of(set);
      values.forEach(
          isWanted.test(field) ? found::accept : value -> forEach((Message) value, found));
    }
  }

  private boolean leadsToOne(FieldDescriptor field, Set<Descriptor> seen) {
    return isWanted.test(field)
        || (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE
            && seen.add(field.getMessageType())
            && field.getMessageType().getFields().stream()
                .anyMatch(inner -> leadsToOne(inner, seen)));
  }
}
