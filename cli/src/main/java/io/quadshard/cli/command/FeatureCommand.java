package io.quadshard.cli.command;

import io.quadshard.cli.print.FeaturePrinter;
import io.quadshard.cli.print.FilePrinter;
import io.quadshard.cli.print.Printer;
import io.quadshard.client.QuadshardClient;
import io.quadshard.cluster.model.Layout;
import io.quadshard.core.geometry.Space;
import io.quadshard.formats.csv.CsvWriter;
import io.quadshard.formats.geojson.GeoJsonWriter;
import io.quadshard.formats.row.ImportFlags.Format;
import java.io.Writer;

/** A command whose answer is records or areas, and so can also be a CSV or GeoJSON file. */
abstract class FeatureCommand extends CollectionCommand {
  @Override
  boolean writesFiles() {
    return true;
  }

  FeaturePrinter features(QuadshardClient client, Printer printer) {
    return format != null && format.isFile()
        ? filePrinter(client, format, spec.commandLine().getOut())
        : printer;
  }

  FilePrinter filePrinter(QuadshardClient client, Format chosen, Writer out) {
    return new FilePrinter(
        () ->
            chosen == Format.CSV
                ? new CsvWriter(out, existing(client).map(Layout::spaceOf).orElse(Space.GEO))
                : chosen == Format.GEOJSONS
                    ? GeoJsonWriter.separated(out)
                    : new GeoJsonWriter(out, chosen == Format.GEOJSONSEQ),
        spec.commandLine().getErr());
  }
}
