package io.quadshard.cluster.filter;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Value;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntPredicate;

/** A parser that validates one list of conditions, and counts what they name. */
final class ConditionParser {
  private static final int CHARS_PER_CONDITION = 32;

  /** The fields that they read. An empty name is the id. */
  final List<byte[]> fields = new ArrayList<>();

  int conditions;

  /** Whether a test may take long on a large field, and whether one needs the record's shape. */
  boolean isSlow;

  boolean readsShape;

  private int values;

  List<Clause> parse(String field, List<Condition> list, int depth) {
    conditions +=
        list.stream()
            .mapToInt(
                condition ->
                    1
                        + Math.min(Limits.EXPRESSION_CHARS, condition.getExpression().length())
                            / CHARS_PER_CONDITION)
            .sum();
    if (conditions > Limits.CONDITIONS) {
      throw BadInput.of(
          field,
          conditions + " conditions" + (conditions > list.size() ? " with those around it" : ""),
          "the limit is " + Limits.CONDITIONS);
    }
    if (depth > Limits.CONDITION_DEPTH) {
      throw BadInput.of(
          field, "nested too deeply", "the limit is " + Limits.CONDITION_DEPTH + " levels");
    }
    List<Clause> clauses = new ArrayList<>(list.size());
    for (Condition condition : list) {
      try {
        clauses.add(parse(condition, depth));
      } catch (StatusRuntimeException e) {
        throw BadInput.under(field + "[" + clauses.size() + "]", e);
      }
    }
    return clauses;
  }

  private Clause parse(Condition condition, int depth) {
    int lists =
        Integer.signum(condition.getAnyOfCount())
            + Integer.signum(condition.getAllOfCount())
            + Integer.signum(condition.getNoneOfCount());
    if (!condition.getExpression().isEmpty()) {
      return expression(condition);
    }
    if (lists == 0) {
      return condition.getLoose() ? loose(condition) : onValue(condition);
    }
    String list =
        condition.getAnyOfCount() > 0
            ? "any_of"
            : condition.getAllOfCount() > 0 ? "all_of" : "none_of";
    if (lists > 1
        || !condition.getField().isEmpty()
        || condition.getLoose()
        || condition.getId()
        || condition.getOperatorValue() != 0
        || condition.hasValue()
        || condition.getValuesCount() > 0) {
      throw BadInput.of(
          list, "set beside something else", "a condition is one test or one list, so nest them");
    }
    return switch (list) {
      case "any_of" -> Clause.Junction.anyOf(parse(list, condition.getAnyOfList(), depth + 1));
      case "all_of" -> Clause.Junction.allOf(parse(list, condition.getAllOfList(), depth + 1));
      default -> Clause.Junction.noneOf(parse(list, condition.getNoneOfList(), depth + 1));
    };
  }

  private Clause onValue(Condition condition) {
    if (!condition.getId()) {
      RecordRules.checkFieldName("field", condition.getField());
    } else if (!condition.getField().isEmpty()) {
      throw BadInput.of(
          "field", BadInput.quote(condition.getField()), "a condition on the id names no field");
    }
    byte[] field = condition.getFieldBytes().toByteArray();
    fields.add(field);
    Condition.Operator operator = condition.getOperator();
    if (operator != Condition.Operator.OPERATOR_IN && condition.getValuesCount() > 0) {
      throw BadInput.of("values", "set", "only OPERATOR_IN takes a list");
    }
    if (condition.hasValue()
        && (operator == Condition.Operator.OPERATOR_IN
            || operator == Condition.Operator.OPERATOR_EXISTS)) {
      throw BadInput.of("value", "set", "OPERATOR_EXISTS takes none, and OPERATOR_IN takes values");
    }
    return switch (operator) {
      case OPERATOR_EQUAL ->
          new Clause.OnValue(
              field,
              comparison(condition),
              Optional.of(List.of(FieldValues.canonical(value(condition), 0))));
      case OPERATOR_NOT_EQUAL,
          OPERATOR_LESS,
          OPERATOR_AT_MOST,
          OPERATOR_GREATER,
          OPERATOR_AT_LEAST ->
          scanned(field, comparison(condition));
      case OPERATOR_IN -> in(field, condition);
      case OPERATOR_EXISTS -> scanned(field, (bytes, at) -> true);
      case OPERATOR_PREFIX -> scanned(field, prefix(condition));
      case OPERATOR_GLOB -> scanned(field, glob(condition));
      case OPERATOR_UNSPECIFIED, UNRECOGNIZED ->
          throw BadInput.of(
              "operator",
              condition.getOperatorValue(),
              "a condition needs one of the ten operators");
    };
  }

  private Clause expression(Condition condition) {
    if (condition.toBuilder().clearExpression().build().getSerializedSize() > 0) {
      throw BadInput.of("expression", "set beside something else", "it is a whole condition");
    }
    ExpressionParser parser = new ExpressionParser();
    ExpressionParser.Expression expression = parser.parse(condition.getExpression());
    readLoosely(parser.variables);
    if (parser.variables.contains("id")) {
      fields.add(new byte[0]);
    }
    readsShape |= parser.variables.contains("type");
    return new Clause.Loose(record -> Operators.isTrue(expression.evaluate(record)));
  }

  private Clause loose(Condition condition) {
    String name = condition.getField();
    RecordRules.checkFieldName("field", name);
    // It is checked as the same test would be if it were strict.
    onValue(condition);
    List<String> path = List.of(name.split("\\.", -1));
    readLoosely(List.of(path.get(0)));
    if (condition.getOperator() == Condition.Operator.OPERATOR_IN) {
      Set<JsonNode> wanted = new TreeSet<>(LooseValues::compare);
      condition.getValuesList().forEach(value -> wanted.add(LooseValues.of(value)));
      return new Clause.Loose(record -> wanted.contains(record.at(name, path)));
    }
    IntPredicate accepts = accepts(condition.getOperator());
    JsonNode value = LooseValues.of(condition.getValue());
    return new Clause.Loose(
        record -> accepts.test(LooseValues.compare(record.at(name, path), value)));
  }

  private void readLoosely(Collection<String> names) {
    isSlow = true;
    fields.add(LooseValues.OBJECT_FIELD.getBytes(UTF_8));
    names.forEach(name -> fields.add(name.getBytes(UTF_8)));
  }

  /** The results of a comparison that pass. */
  private static IntPredicate accepts(Condition.Operator operator) {
    return switch (operator) {
      case OPERATOR_EQUAL -> order -> order == 0;
      case OPERATOR_NOT_EQUAL -> order -> order != 0;
      case OPERATOR_LESS -> order -> order < 0;
      case OPERATOR_AT_MOST -> order -> order <= 0;
      case OPERATOR_GREATER -> order -> order > 0;
      case OPERATOR_AT_LEAST -> order -> order >= 0;
      default -> throw BadInput.of("loose", "set", "it needs a comparison or OPERATOR_IN");
    };
  }

  private Clause.ValueTest glob(Condition condition) {
    if (!condition.getValue().hasText()) {
      throw BadInput.of("value", "not text", "a pattern is text");
    }
    isSlow = true;
    Glob glob = new Glob(condition.getValue().getText());
    return (bytes, at) -> {
      Value value = FieldValues.decode(bytes, at);
      return value.hasText() && glob.matches(value.getText());
    };
  }

  private static Clause scanned(byte[] field, Clause.ValueTest test) {
    return new Clause.OnValue(field, test, Optional.empty());
  }

  private static Clause.ValueTest comparison(Condition condition) {
    IntPredicate accepts = accepts(condition.getOperator());
    byte[] value = value(condition);
    return (bytes, at) -> {
      int order = FieldValues.compare(bytes, at, value);
      return order != FieldValues.INCOMPARABLE && accepts.test(order);
    };
  }

  private static Clause.ValueTest prefix(Condition condition) {
    if (!condition.getValue().hasText()) {
      throw BadInput.of("value", "not text", "a prefix is text");
    }
    byte[] prefix = condition.getValue().getTextBytes().toByteArray();
    return (bytes, at) -> FieldValues.startsWith(bytes, at, prefix);
  }

  private Clause in(byte[] field, Condition condition) {
    values += condition.getValuesCount();
    if (values > Limits.CONDITION_VALUES) {
      throw BadInput.of(
          "values",
          "a list that brings them to " + values,
          "the limit is " + Limits.CONDITION_VALUES);
    }
    // Sorted and not hashed, so that no choice of values is slow.
    Set<byte[]> wanted = new TreeSet<>(Arrays::compare);
    for (int i = 0; i < condition.getValuesCount(); i++) {
      wanted.add(
          FieldValues.canonical(
              value("values[" + i + "]", condition.getValues(i), condition.getId()), 0));
    }
    return new Clause.OnValue(
        field,
        (bytes, at) -> wanted.contains(FieldValues.canonical(bytes, at)),
        Optional.of(List.copyOf(wanted)));
  }

  private static byte[] value(Condition condition) {
    return value("value", condition.getValue(), condition.getId());
  }

  private static byte[] value(String field, Value value, boolean isForId) {
    RecordRules.checkKind(() -> field, value);
    if (Double.isNaN(value.getNumber())) {
      throw BadInput.of(field, "NaN", "no number compares with it");
    }
    if (isForId && !value.hasText()) {
      throw BadInput.of(field, "not text", "an id is text");
    }
    return value.toByteArray();
  }
}
