package io.quadshard.resp.tile38;

import io.quadshard.formats.text.Decimals;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.formats.tile38.ObjectForm;
import io.quadshard.resp.wire.Arguments;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.v1.Box;
import io.quadshard.v1.Point;
import io.quadshard.v1.Record;
import io.quadshard.v1.Tile38Fence.Output;
import io.quadshard.v1.Value;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Set;

/** The way in which GET, or a write's RETURN, shows an object. */
record ObjectView(ObjectForm form, boolean withFields) {
  /** Reads as many of GET's options as come next. A word that starts a geometry ends them. */
  static ObjectView read(Arguments args) {
    ObjectForm form = ObjectForm.OBJECTS;
    boolean withFields = false;
    while (true) {
      if (args.accept("WITHFIELDS")) {
        withFields = true;
      } else if (args.peek(0).equals("OBJECT") && !args.peek(1).startsWith("{")) {
        args.bytes();
        form = ObjectForm.OBJECTS;
      } else if (Set.of("POINT", "BOUNDS").contains(args.peek(0))
          && Double.isNaN(Decimals.parse(args.peek(1)))) {
        form =
            new ObjectForm(
                args.keyword().equals("POINT") ? Output.OUTPUT_POINTS : Output.OUTPUT_BOUNDS, 0);
      } else if (args.accept("HASH")) {
        form = new ObjectForm(Output.OUTPUT_HASHES, Tile38Words.precision(args));
      } else {
        return new ObjectView(form, withFields);
      }
    }
  }

  Answer show(Record record) {
    return Answer.of(
        out -> {
          Map<String, Value> fields = withFields ? Fields.visible(record) : Map.of();
          if (withFields) {
            out.array(fields.isEmpty() ? 1 : 2);
          }
          writeGeometry(form, record, out);
          writeFields(fields, out);
        },
        json -> {
          form.addTo(json, record);
          if (withFields) {
            Fields.addTo(json, record);
          }
        });
  }

  static void writeGeometry(ObjectForm form, Record record, RespWriter out) {
    switch (form.output()) {
      case OUTPUT_POINTS -> {
        Point center = GeoObjects.center(record);
        OptionalDouble z = ObjectForm.altitude(record);
        out.array(z.isPresent() ? 3 : 2);
        out.number(center.getY());
        out.number(center.getX());
        z.ifPresent(out::number);
      }
      case OUTPUT_BOUNDS -> {
        Box box = GeoObjects.bounds(record);
        writeCorners(out, box.getSouth(), box.getWest(), box.getNorth(), box.getEast());
      }
      case OUTPUT_HASHES -> out.bulk(form.hash(record));
      default -> out.bulk(GeoObjects.text(record));
    }
  }

  static void writeCorners(RespWriter out, double... sides) {
    out.array(2);
    for (int at = 0; at < sides.length; at += 2) {
      out.array(2);
      out.number(sides[at]);
      out.number(sides[at + 1]);
    }
  }

  /** It writes nothing if there are none. */
  static void writeFields(Map<String, Value> fields, RespWriter out) {
    if (!fields.isEmpty()) {
      out.map(fields.size());
      fields.forEach(
          (name, value) -> {
            out.bulk(name);
            out.bulk(Fields.text(value));
          });
    }
  }
}
