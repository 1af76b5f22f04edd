package io.quadshard.router.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.UnknownFieldSet;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.RecordRules;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.filter.Filter;
import io.quadshard.cluster.hook.Webhooks;
import io.quadshard.core.geometry.Space;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.FenceEvent.Kind;
import io.quadshard.v1.Hook;
import io.quadshard.v1.Tile38Fence;
import io.quadshard.v1.WatchRequest;
import io.quadshard.v1.Zones;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Base64;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The checks on a watch and on a hook that need no layout. */
final class FenceRules {
  private static final Pattern SECRET =
      Pattern.compile("whsec_((?:[A-Za-z0-9+/]{4})*+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?)");
  private static final Set<Kind> FAR_KINDS = EnumSet.of(Kind.KIND_OUTSIDE, Kind.KIND_REMOVE);
  private static final int FALLBACK_URLS = 16;
  private static final int LEAST_SECRET_BYTES = 24;
  private static final int MOST_SECRET_BYTES = 64;

  private FenceRules() {}

  static WatchRequest check(WatchRequest request) {
    RequestRules.checkName(request.getCollection());
    checkKinds(request.getKindsValueList());
    Filter.of("where", request.getWhereList());
    request.getKindsList().stream()
        .filter(kind -> kind == Kind.KIND_DWELL || FAR_KINDS.contains(kind))
        .findFirst()
        .ifPresent(
            kind -> {
              throw BadInput.of(
                  "kinds",
                  "asking for " + kind,
                  "a watch keeps no timers and follows only its fences, so set a hook");
            });
    if (request.getIncludeExisting()
        && request.getKindsCount() > 0
        && !request.getKindsList().contains(Kind.KIND_ENTER)) {
      throw BadInput.of(
          "kinds", "without KIND_ENTER", "include_existing gives events of that kind");
    }
    if (request.hasZones()) {
      checkZones(request.getZones(), request.getFencesCount());
      if (!request.getZones().getIdField().isEmpty()
          || request.getZones().getCollection().equals(request.getCollection())) {
        throw BadInput.of(
            "zones", "records that move", "a watch reads its zones only once, so set a hook");
      }
    }
    return request;
  }

  private static void checkKinds(List<Integer> kinds) {
    for (int i = 0; i < kinds.size(); i++) {
      if (kinds.get(i) < Kind.KIND_ENTER_VALUE
          || kinds.get(i) > Kind.KIND_REMOVE_VALUE
          || kinds.get(i) == Kind.KIND_GAP_VALUE) {
        throw BadInput.of(
            "kinds[" + i + "]",
            Objects.requireNonNullElse(Kind.forNumber(kinds.get(i)), kinds.get(i)),
            "it must be KIND_ENTER, KIND_EXIT, KIND_MOVE, KIND_DWELL, KIND_CROSS, KIND_OUTSIDE or KIND_REMOVE");
      }
    }
  }

  private static void checkZones(Zones zones, int fences) {
    if (fences > 0) {
      throw BadInput.of("zones", "given beside fences", "give one or the other");
    }
    RequestRules.checkName("zones.collection", zones.getCollection());
    Filter.of("zones.where", zones.getWhereList());
    RecordRules.checkDistance("zones.distance", zones.getDistance());
    if (!zones.getIdField().isEmpty()) {
      RecordRules.checkFieldName("zones.id_field", zones.getIdField());
    }
  }

  /** Checks all of a hook but its fences, and spells out its defaults. */
  static Hook check(Hook hook) {
    try {
      RequestRules.checkName("name", hook.getName());
      RequestRules.checkName(hook.getCollection());
      Filter.of("where", hook.getWhereList());
      if (hook.hasZones()) {
        checkZones(hook.getZones(), hook.getFencesCount());
      }
      RecordRules.checkDistance("margin", hook.getMargin());
      checkTimes(hook);
      checkLabels(hook.getLabelsMap());
      Webhooks.urlsOf(hook).forEach(FenceRules::checkUrl);
      checkTile38(hook.getTile38());
      checkSecret(hook);
      checkRetainedBytes("max_backlog_bytes", hook.getMaxBacklogBytes());
      return hook.toBuilder()
          .clearIsSigned()
          .clearKinds()
          .addAllKinds(kinds(hook))
          .setRetention(
              TimeCodec.millis(hook.getRetention()) > 0
                  ? hook.getRetention()
                  : TimeCodec.duration(Limits.HOOK_RETENTION.toMillis()))
          .setMaxBacklogBytes(
              hook.getMaxBacklogBytes() > 0 ? hook.getMaxBacklogBytes() : Limits.HOOK_BACKLOG_BYTES)
          .setUnknownFields(UnknownFieldSet.getDefaultInstance())
          .build();
    } catch (StatusRuntimeException e) {
      throw BadInput.under("hook", e);
    }
  }

  private static void checkTile38(Tile38Fence fence) {
    if (fence.getFallbackUrlsCount() > FALLBACK_URLS) {
      throw BadInput.of(
          "tile38.fallback_urls",
          "a list of " + fence.getFallbackUrlsCount(),
          "the limit is " + FALLBACK_URLS);
    }
    if (fence.getPrecision() < 0 || fence.getPrecision() > Limits.GEOHASH_CHARS) {
      throw BadInput.of(
          "tile38.precision",
          Integer.toUnsignedString(fence.getPrecision()),
          "the limit is " + Limits.GEOHASH_CHARS);
    }
    if (fence.hasDistanceFrom()) {
      RecordRules.checkPoint("tile38.distance_from", true, fence.getDistanceFrom(), Space.GEO);
    }
  }

  private static void checkTimes(Hook hook) {
    TimeCodec.checkDuration("dwell", hook.getDwell());
    TimeCodec.checkDuration("enter_after", hook.getEnterAfter());
    TimeCodec.checkDuration("exit_after", hook.getExitAfter());
    TimeCodec.checkDuration("retention", hook.getRetention());
    TimeCodec.expiry(hook.getExpireTime());
  }

  static void checkRetainedBytes(String field, long bytes) {
    if (bytes != 0 && bytes < Limits.LEAST_RETAINED_BYTES) {
      throw BadInput.of(
          field,
          Long.toUnsignedString(bytes),
          "it must be from " + Limits.LEAST_RETAINED_BYTES + " to 2^63, or zero for the default");
    }
  }

  private static Set<Kind> kinds(Hook hook) {
    checkKinds(hook.getKindsValueList());
    if (hook.hasZones() && !Collections.disjoint(hook.getKindsList(), FAR_KINDS)) {
      throw BadInput.of("kinds", "asking for records outside", "that needs fences, and not zones");
    }
    boolean hasDwell = TimeCodec.millis(hook.getDwell()) > 0;
    if (hook.getKindsCount() == 0) {
      return hasDwell
          ? EnumSet.of(Kind.KIND_ENTER, Kind.KIND_EXIT, Kind.KIND_DWELL)
          : EnumSet.of(Kind.KIND_ENTER, Kind.KIND_EXIT);
    }
    if (hasDwell != hook.getKindsList().contains(Kind.KIND_DWELL)) {
      throw BadInput.of("dwell", hasDwell ? "set" : "absent", "a dwell and KIND_DWELL go together");
    }
    return EnumSet.copyOf(hook.getKindsList());
  }

  private static void checkLabels(Map<String, String> labels) {
    long bytes =
        labels.entrySet().stream()
            .mapToLong(label -> (label.getKey() + label.getValue()).getBytes(UTF_8).length)
            .sum();
    if (bytes > Limits.LABELS_BYTES) {
      throw BadInput.of("labels", bytes + " bytes", "the limit is " + Limits.LABELS_BYTES);
    }
  }

  /** No error quotes it, as a URL often has a secret in it. */
  private static void checkUrl(String url) {
    RecordRules.checkLength("url", url, Limits.URL_BYTES);

    String rule = "it must be like https://example.com/events";
    try {
      URI parsed = new URI(url);
      if (!Set.of("http", "https").contains(String.valueOf(parsed.getScheme()))
          || parsed.getHost() == null
          || parsed.getPort() == 0
          || parsed.getPort() > 65_535) {
        throw BadInput.of("url", "no address for HTTP", rule);
      }
      if (parsed.getRawUserInfo() != null) {
        throw BadInput.of(
            "url", "holding a user name", "give the hook a secret, and check its signature");
      }
    } catch (URISyntaxException e) {
      throw BadInput.of("url", "malformed", rule);
    }
  }

  private static void checkSecret(Hook hook) {
    if (hook.getSecret().isEmpty()) {
      return;
    }
    if (hook.getUrl().isEmpty()) {
      throw BadInput.of("secret", "set", "only a hook with a URL signs anything");
    }
    Matcher secret = SECRET.matcher(hook.getSecret());
    int bytes = secret.matches() ? Base64.getDecoder().decode(secret.group(1)).length : 0;
    if (bytes < LEAST_SECRET_BYTES || bytes > MOST_SECRET_BYTES) {
      throw BadInput.of(
          "secret",
          "malformed",
          "it must be whsec_ and "
              + LEAST_SECRET_BYTES
              + " to "
              + MOST_SECRET_BYTES
              + " random bytes in Base64, as from 'openssl rand -base64 32'");
    }
  }
}
