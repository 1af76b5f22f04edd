package io.quadshard.resp.tile38;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.google.protobuf.ByteString;
import io.quadshard.cluster.codec.ShapeCodec;
import io.quadshard.formats.shape.Clipping;
import io.quadshard.formats.tile.VectorTile;
import io.quadshard.formats.tile38.Fields;
import io.quadshard.formats.tile38.GeoObjects;
import io.quadshard.resp.tile38.Cursors.Hit;
import io.quadshard.resp.wire.RespWriter;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.Box;
import io.quadshard.v1.Record;
import io.quadshard.v1.Shape;
import io.quadshard.v1.Tile;
import io.quadshard.v1.Tile38Fence.Output;
import io.quadshard.v1.Value;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;

/** The forms of a search's page. */
final class SearchAnswers {
  private final Search search;
  private final List<Hit> hits;
  private final boolean isOfIds;
  private final boolean withDistance;

  /** Zero unless the page is full, so a full last page is followed by an empty one. */
  private final long cursor;

  private SearchAnswers(Search search, List<Hit> hits) {
    Box clip = search.clip;
    this.search = search;
    this.hits =
        clip == null
            ? hits
            : hits.stream().map(hit -> new Hit(clipped(hit.record(), clip), 0)).toList();
    this.isOfIds = search.form.output() == Output.OUTPUT_IDS;
    this.withDistance = search.has("DISTANCE") && search.center != null;
    this.cursor =
        hits.size() == search.limit && !search.has("SPARSE") ? search.cursor + hits.size() : 0;
  }

  static Answer of(Search search, List<Hit> hits) {
    SearchAnswers page = new SearchAnswers(search, hits);
    return search.vectorTile == null
        ? Answer.of(page::writeResp, page::addJson)
        : page.asTile(search.vectorTile);
  }

  private static Record clipped(Record record, Box box) {
    Shape inside =
        record.hasShape() ? Clipping.clip(record.getShape(), box) : Shape.getDefaultInstance();
    return ShapeCodec.vertices(inside) == 0
        ? record
        : record.toBuilder().setShape(inside).clearBounds().build();
  }

  private Map<String, Value> fieldsOf(Hit hit) {
    return isOfIds || search.has("NOFIELDS") || hit.record().getFieldsCount() == 0
        ? Map.of()
        : Fields.visible(hit.record());
  }

  private void writeResp(RespWriter out) {
    out.array(2);
    out.integer(cursor);
    out.array(
        hits,
        hit -> {
          Map<String, Value> fields = fieldsOf(hit);
          if (!isOfIds || withDistance) {
            out.array((isOfIds ? 1 : 2) + (fields.isEmpty() ? 0 : 1) + (withDistance ? 1 : 0));
          }
          out.bulk(hit.record().getId());
          if (!isOfIds) {
            ObjectView.writeGeometry(search.form, hit.record(), out);
          }
          ObjectView.writeFields(fields, out);
          if (withDistance) {
            out.number(hit.distance() / GeoObjects.METRE);
          }
        });
  }

  /** Each item's fields line up with the page's names, with zero for those that it lacks. */
  private void addJson(ObjectNode json) {
    SortedSet<String> names = new TreeSet<>();
    hits.forEach(hit -> names.addAll(fieldsOf(hit).keySet()));
    Limits.checkReplyBytes(8L * names.size() * hits.size());
    names.forEach(name -> json.withArrayProperty("fields").add(name));
    ArrayNode items =
        json.putArray(
            search.form.output().name().substring("OUTPUT_".length()).toLowerCase(Locale.ROOT));
    for (Hit hit : hits) {
      if (isOfIds && !withDistance) {
        items.add(hit.record().getId());
        continue;
      }
      ObjectNode item = items.addObject().put("id", hit.record().getId());
      search.form.addTo(item, hit.record());
      names.forEach(
          name ->
              item.withArrayProperty("fields")
                  .add(Fields.json(hit.record().getFieldsOrDefault(name, Fields.ZERO))));
      if (withDistance) {
        item.set("distance", Fields.number(hit.distance() / GeoObjects.METRE));
      }
    }
    addEnd(json);
  }

  private void addEnd(ObjectNode json) {
    json.put("count", hits.size()).put("cursor", cursor);
  }

  private Answer asTile(Tile place) {
    VectorTile tile = new VectorTile(place, "tile38");
    hits.forEach(
        hit ->
            tile.add(hit.record().toBuilder().clearFields().putAllFields(fieldsOf(hit)).build()));
    ByteString bytes = tile.toBytes();
    return new Answer(
        out -> {
          out.array(2);
          out.integer(cursor);
          out.bulk(bytes.toByteArray());
        },
        json ->
            addEnd(
                json.put(
                    "mvt",
                    Base64.getEncoder().withoutPadding().encodeToString(bytes.toByteArray()))),
        null,
        bytes);
  }
}
