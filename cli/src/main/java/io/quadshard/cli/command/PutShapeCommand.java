package io.quadshard.cli.command;

import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.client.Records;
import io.quadshard.formats.region.RegionText;
import io.quadshard.v1.Shape;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code quadshard put-shape} command. */
@Command(
    name = "put-shape",
    description =
        "Insert or replace a record that is a polygon, a line, a circle or several of them.",
    footer = {
      "",
      "Example:",
      "  quadshard put-shape zones loop 'POLYGON((-87.64 41.87, -87.62 41.87, -87.62 41.89, -87.64 41.89))' fee=3"
    })
public final class PutShapeCommand extends PlaceCommand {
  @Parameters(
      index = "2",
      paramLabel = "WKT|FILE",
      description = "The shape, as WKT or GeoJSON, given here or in a file.")
  String drawn;

  @Parameters(index = "3..*", paramLabel = "NAME=VALUE", description = FIELDS)
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(
      names = "--radius",
      paramLabel = "DISTANCE",
      description =
          "Make each of its points a circle. On the globe it is in metres, or ends in km or mi.")
  @Nullable String radius;

  @Option(names = "--antimeridian", paramLabel = "WAY", description = ShapeOption.Jump.HELP)
  ShapeOption.@Nullable Jump jump;

  @Option(names = "--swap-axes", description = "The shape has the latitude first.")
  boolean swapsAxes;

  @Override
  void run(QuadshardClient client, Printer printer) throws IOException {
    Shape given =
        ShapeOption.with(
            RegionText.join(ShapeOption.read(spec, "the shape", drawn, swapsAxes)), jump);
    Shape.Builder shape = given.toBuilder();
    if (radius != null) {
      if (given.getPointsCount() == 0) {
        throw mistake("--radius needs a shape that has a point");
      }
      double distance = Numbers.distance(spec, "--radius", radius);
      given
          .getPointsList()
          .forEach(point -> shape.addCirclesBuilder().setCenter(point).setRadius(distance));
      shape.clearPoints();
    }
    place(client, printer, Records.of(id, shape.build(), Values.fields(fields)));
  }
}
