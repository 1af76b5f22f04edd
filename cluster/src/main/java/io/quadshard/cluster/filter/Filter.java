package io.quadshard.cluster.filter;

import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import io.grpc.StatusRuntimeException;
import io.quadshard.core.table.FieldsPredicate;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Value;
import java.io.IOException;
import java.util.List;

/**
 * A predicate on a record's stored fields, made from a query's conditions. It reads the encoded
 * fields in place, and decodes only the values that a condition names.
 */
public final class Filter implements FieldsPredicate {
  // The tags of the kinds of Value.
  private static final int TEXT =
      Value.TEXT_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_LENGTH_DELIMITED;
  private static final int NUMBER = Value.NUMBER_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_FIXED64;
  private static final int INTEGER = Value.INTEGER_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_VARINT;
  private static final int FLAG = Value.FLAG_FIELD_NUMBER << 3 | WireFormat.WIRETYPE_VARINT;

  private final Clause[] clauses;

  private Filter(Clause[] clauses) {
    this.clauses = clauses;
  }

  /**
   * Checks the conditions of one field of a request.
   *
   * @throws StatusRuntimeException if one is malformed, or there are too many
   */
  public static Filter of(String field, List<Condition> conditions) {
    if (conditions.size() > Limits.CONDITIONS) {
      throw BadInput.of(
          field, conditions.size() + " conditions", "the limit is " + Limits.CONDITIONS);
    }
    Clause[] clauses = new Clause[conditions.size()];
    for (int i = 0; i < clauses.length; i++) {
      try {
        clauses[i] = new Clause(conditions.get(i));
      } catch (StatusRuntimeException e) {
        throw BadInput.under(field + "[" + i + "]", e);
      }
    }
    return new Filter(clauses);
  }

  public boolean isEmpty() {
    return clauses.length == 0;
  }

  public boolean passes(ByteString fields) {
    return isEmpty() || passes(fields.toByteArray(), 0, fields.size());
  }

  @Override
  public boolean passes(byte[] bytes, int from, int to) {
    try {
      CodedInputStream in = CodedInputStream.newInstance(bytes, from, to - from);
      int unmet = clauses.length;
      while (unmet > 0 && in.readTag() != 0) {
        int entryBytes = in.readRawVarint32();
        int entryEnd = in.getTotalBytesRead() + entryBytes;
        in.readTag();
        int nameBytes = in.readRawVarint32();
        int name = from + in.getTotalBytesRead();
        for (Clause clause : clauses) {
          if (clause.names(bytes, name, name + nameBytes)) {
            if (!matches(clause, bytes, name + nameBytes, from + entryEnd)) {
              return false;
            }
            unmet--;
          }
        }
        in.skipRawBytes(entryEnd - in.getTotalBytesRead());
      }
      return unmet == 0;
    } catch (IOException e) {
      throw new IllegalStateException("stored fields do not parse", e);
    }
  }

  @Override
  public boolean reads(byte[] name) {
    for (Clause clause : clauses) {
      if (clause.names(name, 0, name.length)) {
        return true;
      }
    }
    return false;
  }

  /** We wrote these bytes, so an entry's value follows its key, and a value's kind comes first. */
  private static boolean matches(Clause clause, byte[] bytes, int from, int to) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(bytes, from, to - from);
    in.readTag();
    in.readRawVarint32();
    return switch (in.readTag()) {
      case TEXT -> {
        int length = in.readRawVarint32();
        int start = from + in.getTotalBytesRead();
        yield clause.matchesText(bytes, start, start + length);
      }
      case NUMBER -> clause.matchesNumber(in.readDouble());
      case INTEGER -> clause.matchesInteger(in.readSInt64());
      case FLAG -> clause.matchesFlag(in.readBool());
      default -> false;
    };
  }
}
