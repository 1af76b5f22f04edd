package io.quadshard.resp.tile38;

import io.quadshard.formats.text.Decimals;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.ObjectForm;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Circle;
import io.quadshard.v1.Condition;
import io.quadshard.v1.Condition.Operator;
import io.quadshard.v1.Point;
import io.quadshard.v1.RecordName;
import io.quadshard.v1.Region;
import io.quadshard.v1.Relation;
import io.quadshard.v1.Tile;
import io.quadshard.v1.Tile38Fence.Output;
import io.quadshard.v1.Zones;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The arguments of NEARBY, WITHIN, INTERSECTS, SCAN or SEARCH, whether it is a query or a fence.
 */
final class Search {
  enum Type {
    NEARBY,
    WITHIN,
    INTERSECTS,
    SCAN,
    SEARCH
  }

  private static final int DEFAULT_LIMIT = 100;
  private static final int MOST_SPARSE = 16;
  private static final int MOST_CLIPS = 16;
  private static final Set<String> REPEATABLE = Set.of("WHERE", "WHEREIN", "MATCH", "BUFFER");
  private static final Set<String> DETECTIONS =
      Set.of("inside", "outside", "enter", "exit", "cross");
  private static final Map<String, Operator> OPERATORS =
      Map.of(
          "<",
          Operator.OPERATOR_LESS,
          "<=",
          Operator.OPERATOR_AT_MOST,
          ">",
          Operator.OPERATOR_GREATER,
          ">=",
          Operator.OPERATOR_AT_LEAST,
          "==",
          Operator.OPERATOR_EQUAL,
          "!=",
          Operator.OPERATOR_NOT_EQUAL);

  final Type type;
  final String key;

  /** The options that were given, such as NOFIELDS. */
  private final Set<String> options = new HashSet<>();

  private final List<String> patterns = new ArrayList<>();
  final List<Condition> where = new ArrayList<>();
  long cursor;
  long limit;
  private double buffer;
  List<String> detect = List.of();
  List<String> commands = List.of();
  ObjectForm form = ObjectForm.OBJECTS;
  boolean isCount;

  /** Null for everywhere, and for a roaming fence. */
  @Nullable Region area;

  /** For NEARBY. */
  @Nullable Point center;

  /** The rectangle that shapes are cut to. */
  @Nullable Box clip;

  @Nullable Tile vectorTile;

  /** The object that is the area. */
  @Nullable RecordName stored;

  /** What a roaming fence is near. */
  @Nullable Zones neighbours;

  /** A hook's search is a fence whether or not it says so. */
  Search(Type type, Arguments args, boolean isOfHook) {
    this.type = type;
    this.key = Tile38Words.name(args);
    while (readOption(args.peek(0), args)) {
      // Options come in any order.
    }
    if (isOfHook) {
      options.add("FENCE");
    }
    checkOptions();
    readOutput(args);
    if (type == Type.NEARBY) {
      readCenter(args);
    } else if (hasArea()) {
      readArea(args);
    } else if (args.hasNext()) {
      args.bytes();
      throw Tile38Words.invalid(args);
    }
    args.end();
    limit = limit > 0 ? limit : isCount ? Long.MAX_VALUE : DEFAULT_LIMIT;
  }

  boolean has(String option) {
    return options.contains(option);
  }

  boolean hasArea() {
    return type != Type.SCAN && type != Type.SEARCH;
  }

  /** MATCH tests ids, but in SEARCH the strings themselves. */
  List<Condition> match() {
    if (patterns.isEmpty() || patterns.contains("*")) {
      return List.of();
    }
    Condition.Builder any = Condition.newBuilder();
    patterns.stream()
        .map(Tile38Words::glob)
        .forEach(
            glob ->
                any.addAnyOf(
                    type == Type.SEARCH ? glob.setField(Fields.STRING) : glob.setId(true)));
    return List.of(any.build());
  }

  private boolean readOption(String option, Arguments args) {
    Runnable rest =
        switch (option) {
          case "CURSOR" -> () -> cursor = Tile38Words.integer(args, 0, Long.MAX_VALUE);
          case "LIMIT" -> () -> limit = Tile38Words.integer(args, 1, Long.MAX_VALUE);
          case "SPARSE" ->
              () ->
                  limit =
                      Math.min(
                          Limits.NEAREST_RECORDS,
                          1L << (2 * Tile38Words.integer(args, 1, MOST_SPARSE)));
          case "BUFFER" -> () -> buffer = Tile38Words.metres(args);
          case "MATCH" -> () -> patterns.add(args.text());
          case "WHERE" -> () -> readWhere(args);
          case "WHEREIN" -> () -> readWhereIn(args);
          case "COMMANDS" -> () -> commands = readList(args);
          case "DETECT" -> () -> readDetect(args);
          case "NOFIELDS", "DISTANCE", "CLIP", "FENCE", "NODWELL", "ASC", "DESC" -> () -> {};
          case "WHEREEVAL", "WHEREEVALSHA" ->
              throw new CommandError(
                  option + " is not served, as there is no Lua; WHERE takes an expression");
          default -> null;
        };
    if (rest != null) {
      args.bytes();
      if (!options.add(option) && !REPEATABLE.contains(option)) {
        throw new CommandError("duplicate argument '" + option + "'");
      }
      rest.run();
    }
    return rest != null;
  }

  private void readWhere(Arguments args) {
    String first = args.text();
    String next = args.peek(0);
    if (next.isEmpty() || (next.charAt(0) >= 'A' && next.charAt(0) <= 'Z' && !next.equals("INF"))) {
      where.add(Condition.newBuilder().setExpression(first.isEmpty() ? "false" : first).build());
      return;
    }
    String least = args.text();
    String most = args.text();
    Operator operator = OPERATORS.get(least);
    if (operator != null) {
      where.add(loose(first, operator).setValue(Fields.parse(most)).build());
    } else {
      addBound(first, least, Operator.OPERATOR_AT_LEAST, Operator.OPERATOR_GREATER);
      addBound(first, most, Operator.OPERATOR_AT_MOST, Operator.OPERATOR_LESS);
    }
  }

  private void addBound(String field, String bound, Operator closed, Operator open) {
    boolean isOpen = bound.startsWith("(");
    where.add(
        loose(field, isOpen ? open : closed)
            .setValue(Fields.parse(bound.substring(isOpen ? 1 : 0)))
            .build());
  }

  private static Condition.Builder loose(String field, Operator operator) {
    return Condition.newBuilder().setField(field).setOperator(operator).setLoose(true);
  }

  private void readWhereIn(Arguments args) {
    Condition.Builder in = loose(args.text(), Operator.OPERATOR_IN);
    for (long left = Tile38Words.integer(args, 0, Long.MAX_VALUE); left > 0; left--) {
      in.addValues(Fields.parse(args.text()));
    }
    where.add(in.build());
  }

  private static List<String> readList(Arguments args) {
    return Stream.of(args.text().toLowerCase(Locale.ROOT).split(",", -1))
        .map(String::strip)
        .toList();
  }

  private void readDetect(Arguments args) {
    detect = readList(args);
    if (!DETECTIONS.containsAll(detect)) {
      throw Tile38Words.invalid(args);
    }
  }

  private void checkOptions() {
    for (String option :
        hasArea() ? List.of("ASC", "DESC") : List.of("SPARSE", "FENCE", "BUFFER", "CLIP")) {
      forbid(has(option), option + " is not allowed for " + type);
    }
    forbid(has("ASC") && has("DESC"), "duplicate argument 'DESC'");
    forbid(has("SPARSE") && has("LIMIT"), "LIMIT is not allowed when SPARSE is specified");
    forbid(has("SPARSE") && has("CURSOR"), "CURSOR is not allowed when SPARSE is specified");
    forbid(has("FENCE") && has("CURSOR"), "CURSOR is not allowed when FENCE is specified");
    forbid(has("DETECT") && !has("FENCE"), "DETECT is not allowed when FENCE is not specified");
  }

  private static void forbid(boolean happens, String mistake) {
    if (happens) {
      throw new CommandError(mistake);
    }
  }

  private void readOutput(Arguments args) {
    String word = args.peek(0);
    // BOUNDS before a number is the area.
    if (word.equals("BOUNDS")
        ? Double.isNaN(Decimals.parse(args.peek(1)))
        : Set.of("OBJECTS", "POINTS", "HASHES", "IDS").contains(word)) {
      form =
          new ObjectForm(
              Output.valueOf("OUTPUT_" + args.keyword()),
              word.equals("HASHES") ? Tile38Words.precision(args) : 0);
    } else {
      isCount = args.accept("COUNT");
    }
  }

  /** With no radius, or with zero, a query has no bound. */
  private void readCenter(Arguments args) {
    if (has("FENCE") && args.accept("ROAM")) {
      neighbours =
          Zones.newBuilder()
              .setCollection(Tile38Words.name(args))
              .addWhere(Tile38Words.glob(args.text()).setId(true))
              .addWhere(Areas.IS_SPATIAL)
              .setDistance(Tile38Words.metres(args))
              .build();
      forbid(args.accept("SCAN"), "ROAM's SCAN is not served");
      return;
    }
    if (!args.keyword().equals("POINT")) {
      throw Tile38Words.invalid(args);
    }
    center = Tile38Words.position(args);
    double radius = args.hasNext() ? Tile38Words.metres(args) : 0;
    if (radius > 0 || has("FENCE")) {
      area =
          Region.newBuilder()
              .setCircle(Circle.newBuilder().setCenter(center).setRadius(radius + buffer))
              .build();
    }
    forbid(has("SPARSE") && area == null, "cannot use SPARSE without a point distance");
  }

  private void readArea(Arguments args) {
    String word = args.keyword();
    vectorTile = word.equals("MVT") ? Areas.tile(args) : null;
    Optional<Box> rectangle =
        vectorTile != null
            ? Optional.of(VectorTile.window(vectorTile))
            : Areas.readRectangle(word, args);
    Region region = rectangle.map(Areas::of).orElseGet(() -> Areas.read(word, args));
    forbid(has("CLIP") && rectangle.isEmpty(), "cannot clip with " + word.toLowerCase(Locale.ROOT));
    clip = has("CLIP") && type == Type.INTERSECTS ? rectangle.orElseThrow() : null;
    stored = region.hasStored() ? region.getStored() : null;
    for (int clips = 0; clips < MOST_CLIPS && args.accept("CLIPBY"); clips++) {
      region =
          Areas.both(
              region,
              Areas.of(
                  Areas.readRectangle(args.keyword(), args)
                      .orElseThrow(() -> new CommandError("cannot clipby " + args.quoteLast()))));
    }
    area =
        (buffer > 0 ? Areas.buffered(region, buffer) : region)
            .toBuilder()
                .setRelation(
                    type == Type.WITHIN ? Relation.RELATION_WITHIN : Relation.RELATION_UNSPECIFIED)
                .build();
  }

  /** Fails with Tile38's words if the area is an object that is missing. */
  CompletableFuture<?> checkStored(Scope scope) {
    RecordName name = stored;
    return name == null
        ? CompletableFuture.completedFuture(true)
        : scope
            .keys()
            .get(name.getCollection(), name.getId())
            .thenCompose(
                found ->
                    found.isPresent()
                        ? CompletableFuture.completedFuture("")
                        : scope
                            .whatIsMissing(name.getCollection())
                            .thenApply(
                                missing -> {
                                  throw new CommandError(missing);
                                }));
  }
}
