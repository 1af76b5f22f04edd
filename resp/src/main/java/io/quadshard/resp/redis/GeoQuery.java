package io.quadshard.resp.redis;

import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.CommandError;
import io.quadshard.v1.Point;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The arguments of GEOSEARCH, GEORADIUS and their kin. */
final class GeoQuery {
  /**
   * The commands, which differ in what comes before their options, and in which of those they take.
   */
  enum Form {
    GEORADIUS,
    GEORADIUS_RO,
    GEORADIUSBYMEMBER,
    GEORADIUSBYMEMBER_RO,
    GEOSEARCH,
    GEOSEARCHSTORE;

    boolean isSearch() {
      return this == GEOSEARCH || this == GEOSEARCHSTORE;
    }
  }

  enum Sort {
    NONE,
    ASC,
    DESC
  }

  final String key;
  @Nullable Point center;
  @Nullable String centerMember;
  @Nullable GeoArea area;
  double unitMetres = 1;
  Sort sort = Sort.NONE;

  /** Zero for all. */
  long count;

  boolean takesAny;
  boolean withDistance;
  boolean withHash;
  boolean withPosition;
  @Nullable String destination;
  boolean storesDistances;

  GeoQuery(Form form, Arguments args, Database db) {
    destination = form == Form.GEOSEARCHSTORE ? db.key(args) : null;
    key = db.key(args);
    if (form == Form.GEORADIUS || form == Form.GEORADIUS_RO) {
      center = RedisWords.position(args);
    } else if (!form.isSearch()) {
      centerMember = args.id();
    }
    if (!form.isSearch()) {
      readRadius(args);
    }
    while (args.hasNext()) {
      readOption(form, args, db);
    }
    check(form);
    sort = count > 0 && sort == Sort.NONE && !takesAny ? Sort.ASC : sort;
  }

  private void readOption(Form form, Arguments args, Database db) {
    String option = args.keyword();
    switch (option) {
      case "WITHDIST" -> withDistance = true;
      case "WITHHASH" -> withHash = true;
      case "WITHCOORD" -> withPosition = true;
      case "ANY" -> takesAny = true;
      case "ASC", "DESC" -> sort = Sort.valueOf(option);
      case "COUNT" -> {
        count = RedisWords.integer(args);
        require(count > 0, "COUNT must be > 0");
      }
      case "STORE", "STOREDIST" -> {
        storesDistances = option.equals("STOREDIST");
        if (form != Form.GEOSEARCHSTORE || !storesDistances) {
          require(form == Form.GEORADIUS || form == Form.GEORADIUSBYMEMBER, RedisWords.SYNTAX);
          destination = db.key(args);
        }
      }
      default -> {
        require(form.isSearch(), RedisWords.SYNTAX);
        readPlace(option, args);
      }
    }
  }

  private void readPlace(String option, Arguments args) {
    boolean isPolygon = area instanceof GeoArea.ByPolygon;
    if (option.equals("FROMMEMBER") && center == null) {
      centerMember = args.id();
    } else if (option.equals("FROMLONLAT") && centerMember == null && !isPolygon) {
      center = RedisWords.position(args);
    } else if (option.equals("BYRADIUS") && (area == null || area instanceof GeoArea.ByRadius)) {
      readRadius(args);
    } else if (option.equals("BYBOX") && (area == null || area instanceof GeoArea.ByBox)) {
      double width = RedisWords.number(args, "need numeric width");
      double height = RedisWords.number(args, "need numeric height");
      require(width >= 0 && height >= 0, "height or width cannot be negative");
      unitMetres = Distances.readUnit(args);
      area = new GeoArea.ByBox(width * unitMetres / 2, height * unitMetres / 2);
    } else {
      require(
          option.equals("BYPOLYGON") && area == null && center == null && centerMember == null,
          RedisWords.SYNTAX);
      readPolygon(args);
    }
  }

  private void readRadius(Arguments args) {
    double radius = RedisWords.number(args, "need numeric radius");
    require(radius >= 0, "radius cannot be negative");
    unitMetres = Distances.readUnit(args);
    area = new GeoArea.ByRadius(radius * unitMetres);
  }

  private void readPolygon(Arguments args) {
    long vertices =
        args.integer().orElseThrow(() -> new CommandError("invalid number of vertices"));
    require(
        vertices >= 3 && vertices <= args.remaining() / 2,
        "GEOSEARCH BYPOLYGON must have at least 3 vertices");
    GeoArea.ByPolygon polygon =
        new GeoArea.ByPolygon(
            Stream.generate(() -> RedisWords.position(args)).limit(vertices).toList());
    area = polygon;
    center = polygon.centroid();
  }

  private void check(Form form) {
    require(
        destination == null || !hasDetails(),
        (form.isSearch() ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS")
            + " is not compatible with WITHDIST, WITHHASH and WITHCOORD options");
    if (center == null && centerMember == null) {
      throw new CommandError(
          "exactly one of FROMMEMBER or FROMLONLAT can be specified for " + form);
    }
    if (area == null) {
      throw new CommandError("exactly one of BYRADIUS and BYBOX can be specified for " + form);
    }
    require(!takesAny || count > 0, "the ANY argument requires COUNT argument");
  }

  boolean hasDetails() {
    return withDistance || withHash || withPosition;
  }

  private static void require(boolean holds, String mistake) {
    if (!holds) {
      throw new CommandError(mistake);
    }
  }
}
