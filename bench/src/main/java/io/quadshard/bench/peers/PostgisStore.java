package io.quadshard.bench.peers;

import io.quadshard.bench.harness.ChildProcess;
import io.quadshard.cli.loadtest.Fleet;
import io.quadshard.v1.Point;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;

/** PostgreSQL with a GiST index on a geography column, memory for all of it, and a sphere. */
final class PostgisStore implements Store {
  /** Where Debian keeps each version's programs. */
  private static final Path VERSIONS = Path.of("/usr/lib/postgresql");

  private static final String USER = "postgres";
  private static final String PLACE = "ST_Point(?, ?, 4326)::geography";
  private static final String WITHIN =
      " FROM fleet WHERE ST_DWithin(place, " + PLACE + ", ?, false)";
  private static final String SELECT = "SELECT id, ST_X(place::geometry), ST_Y(place::geometry)";
  private static final String PUT =
      "INSERT INTO fleet SELECT id, ST_Point(x, y, 4326)::geography"
          + " FROM unnest(?::text[], ?::float8[], ?::float8[]) AS batch(id, x, y)"
          + " ON CONFLICT (id) DO UPDATE SET place = excluded.place";

  private static final String ZONES_AT_ONE =
      "SELECT 1, id FROM ZONES WHERE ST_Intersects(part, ST_Point(?, ?, 4326))";
  private static final String ZONES_AT_MANY =
      "SELECT place, id FROM unnest(?::float8[], ?::float8[]) WITH ORDINALITY AS batch(x, y, place)"
          + " JOIN ZONES ON ST_Intersects(part, ST_Point(x, y, 4326))";

  private final ChildProcess child = new ChildProcess();
  private final List<Connection> connections = new ArrayList<>();
  private final String password = UUID.randomUUID().toString();

  PostgisStore() throws IOException {
    Path secret = Files.writeString(child.folder.resolve("password"), password);
    if (isRoot()) {
      Files.setOwner(
          child.folder,
          child.folder.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(USER));
    }
    String data = child.folder.resolve("data").toString();
    Process creation =
        child.start(
            command(
                "initdb",
                "-D",
                data,
                "-U",
                USER,
                "-A",
                "scram-sha-256",
                "--pwfile",
                secret.toString(),
                "--locale",
                "C"));
    child.awaitOutput("Success");
    creation.onExit().join();
    child.start(
        command(
            "postgres",
            "-D",
            data,
            "-h",
            child.address.host(),
            "-p",
            Integer.toString(child.address.port()),
            "-k",
            "",
            "-c",
            "shared_buffers=1GB",
            "-c",
            "max_wal_size=4GB",
            "-c",
            "jit=off",
            "-c",
            "random_page_cost=1.1",
            "-c",
            "dynamic_shared_memory_type=mmap"));
    child.awaitOutput("ready to accept connections");
    execute(
        "CREATE EXTENSION postgis; CREATE TABLE fleet (id text PRIMARY KEY, place geography(Point) NOT NULL); CREATE INDEX ON fleet USING gist (place)");
  }

  private static boolean isRoot() {
    return "root".equals(System.getProperty("user.name"));
  }

  /** PostgreSQL refuses to run as root. */
  private ProcessBuilder command(String program, String... arguments) throws IOException {
    List<String> words =
        new ArrayList<>(
            isRoot()
                ? List.of("setpriv", "--reuid", USER, "--regid", USER, "--clear-groups")
                : List.of());
    try (Stream<Path> versions = Files.exists(VERSIONS) ? Files.list(VERSIONS) : Stream.empty()) {
      words.add(
          versions
              .map(version -> version.resolve("bin").resolve(program))
              .filter(Files::exists)
              .max(Comparator.naturalOrder())
              .map(Path::toString)
              .orElse(program));
    }
    Collections.addAll(words, arguments);
    return new ProcessBuilder(words).directory(child.folder.toFile());
  }

  private interface Sql<T> {
    T run() throws SQLException;
  }

  private static <T> T unchecked(Sql<T> work) {
    try {
      return work.run();
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  private Connection dial() {
    Connection connection =
        unchecked(
            () ->
                DriverManager.getConnection(
                    "jdbc:postgresql://" + child.address + "/postgres", USER, password));
    connections.add(connection);
    return connection;
  }

  private void execute(String sql) {
    unchecked(() -> dial().createStatement().execute(sql));
  }

  @Override
  public void tidy() {
    execute("VACUUM ANALYZE fleet");
  }

  /**
   * Zones are planar geometry, cut into small parts, which is PostGIS's fastest form for lookups.
   */
  @Override
  public void load(Zones zones) {
    execute("CREATE TABLE " + zones.name() + " (id text NOT NULL, part geometry NOT NULL)");
    PreparedStatement insert =
        unchecked(
            () ->
                dial()
                    .prepareStatement(
                        "INSERT INTO "
                            + zones.name()
                            + " SELECT id, ST_Subdivide(ST_MakeValid(ST_GeomFromGeoJSON(json)), 64) FROM unnest(?::text[], ?::text[]) AS batch(id, json)"));
    zones
        .batches()
        .forEach(
            batch ->
                unchecked(
                    () ->
                        bind(
                                insert,
                                Arrays.stream(batch)
                                    .mapToObj(Integer::toString)
                                    .toArray(String[]::new),
                                Arrays.stream(batch)
                                    .mapToObj(i -> zones.geometries().get(i).toString())
                                    .toArray(String[]::new))
                            .executeUpdate()));
    execute("CREATE INDEX ON " + zones.name() + " USING gist (part)");
    execute("VACUUM ANALYZE " + zones.name());
  }

  @Override
  public Session connect() {
    Connection connection = dial();
    Function<String, PreparedStatement> prepare =
        sql -> unchecked(() -> connection.prepareStatement(sql));
    PreparedStatement put = prepare.apply(PUT);
    PreparedStatement nearest =
        prepare.apply(
            SELECT + " FROM fleet ORDER BY place <-> " + PLACE + " LIMIT " + Scenario.NEIGHBORS);
    PreparedStatement search = prepare.apply(SELECT + WITHIN);
    PreparedStatement count = prepare.apply("SELECT count(*)" + WITHIN);
    Map<String, PreparedStatement> lookups = new HashMap<>();
    return new Session() {
      @Override
      public void put(Fleet fleet, int[] records) {
        // One statement may not write a row twice.
        int[] once = Arrays.stream(records).distinct().toArray();
        unchecked(
            () ->
                bind(
                        put,
                        Arrays.stream(once).mapToObj(Fleet::id).toArray(String[]::new),
                        Arrays.stream(once).mapToDouble(fleet::x).toArray(),
                        Arrays.stream(once).mapToDouble(fleet::y).toArray())
                    .executeUpdate());
      }

      @Override
      public void nearest(double x, double y, int records, Sink sink) {
        unchecked(() -> read(bind(nearest, x, y), sink));
      }

      @Override
      public void search(double x, double y, double metres, Sink sink) {
        unchecked(() -> read(bind(search, x, y, metres), sink));
      }

      @Override
      public List<List<String>> zonesAt(String zones, List<Point> places) {
        boolean isOne = places.size() == 1;
        PreparedStatement lookup =
            lookups.computeIfAbsent(
                (isOne ? ZONES_AT_ONE : ZONES_AT_MANY).replace("ZONES", zones), prepare);
        List<List<String>> ids =
            Stream.<List<String>>generate(ArrayList::new).limit(places.size()).toList();
        return unchecked(
            () -> {
              if (isOne) {
                bind(lookup, places.get(0).getX(), places.get(0).getY());
              } else {
                bind(
                    lookup,
                    places.stream().mapToDouble(Point::getX).toArray(),
                    places.stream().mapToDouble(Point::getY).toArray());
              }
              try (ResultSet rows = lookup.executeQuery()) {
                while (rows.next()) {
                  ids.get(rows.getInt(1) - 1).add(rows.getString(2));
                }
              }
              return ids;
            });
      }

      @Override
      public long count(double x, double y, double metres) {
        return unchecked(
            () -> {
              try (ResultSet rows = bind(count, x, y, metres).executeQuery()) {
                rows.next();
                return rows.getLong(1);
              }
            });
      }
    };
  }

  private static PreparedStatement bind(PreparedStatement statement, Object... values)
      throws SQLException {
    for (int i = 0; i < values.length; i++) {
      statement.setObject(i + 1, values[i]);
    }
    return statement;
  }

  private static boolean read(PreparedStatement query, Sink sink) throws SQLException {
    try (ResultSet rows = query.executeQuery()) {
      while (rows.next()) {
        sink.take(rows.getString(1), rows.getDouble(2), rows.getDouble(3));
      }
    }
    return true;
  }

  @Override
  public List<ChildProcess> processes() {
    return List.of(child);
  }

  @Override
  public void close() {
    for (Connection connection : connections) {
      unchecked(
          () -> {
            connection.close();
            return true;
          });
    }
    child.close();
  }
}
