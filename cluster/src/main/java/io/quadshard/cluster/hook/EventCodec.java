package io.quadshard.cluster.hook;

import com.google.protobuf.InvalidProtocolBufferException;
import io.quadshard.cluster.codec.RecordCodec;
import io.quadshard.cluster.codec.TimeCodec;
import io.quadshard.cluster.proto.EventGap;
import io.quadshard.cluster.proto.EventPage;
import io.quadshard.cluster.proto.StoredEvent;
import io.quadshard.cluster.proto.StoredEvents;
import io.quadshard.cluster.proto.StoredHook;
import io.quadshard.v1.FenceEvent;
import java.util.List;

/** Conversions of a hook's events between their stored and public forms. */
public final class EventCodec {
  private EventCodec() {}

  /** There must be some event. */
  public static EventPage pack(List<StoredEvent> events, long timeMillis) {
    return EventPage.newBuilder()
        .setLast(events.get(events.size() - 1).getNumber())
        .setCount(events.size())
        .setTimeMillis(timeMillis)
        .setEvents(StoredEvents.newBuilder().addAllEvents(events).build().toByteString())
        .build();
  }

  public static List<StoredEvent> unpack(EventPage page) {
    try {
      return StoredEvents.parseFrom(page.getEvents()).getEventsList();
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalStateException("a page of events does not parse", e);
    }
  }

  public static FenceEvent publish(StoredEvent stored, StoredHook hook) {
    FenceEvent.Builder event =
        start(hook, stored.getSlice() + "-" + stored.getNumber(), stored.getTimeMillis())
            .setKind(stored.getKind())
            .setCause(stored.getCause())
            .setChange(stored.getChange())
            .setVisit(stored.getVisit())
            .setFenceBytes(stored.getZone().getId());
    if (stored.hasRecord()) {
      event.setRecord(RecordCodec.publish(stored.getRecord()));
    }
    // Only a record has a version.
    return (stored.getZone().getVersion() == 0
            ? event
            : event.setZone(RecordCodec.publish(stored.getZone())))
        .build();
  }

  /** A gap that has grown is another event. */
  public static FenceEvent publish(EventGap gap, int slice, StoredHook hook) {
    return start(hook, slice + "-" + gap.getLast() + "-gap", gap.getTimeMillis())
        .setKind(FenceEvent.Kind.KIND_GAP)
        .setCause(FenceEvent.Cause.CAUSE_TIME)
        .setLost(gap.getCount())
        .build();
  }

  private static FenceEvent.Builder start(StoredHook hook, String idInHook, long timeMillis) {
    return FenceEvent.newBuilder()
        .setId(Long.toHexString(hook.getToken()) + "-" + idInHook)
        .setTime(TimeCodec.ofMillis(timeMillis))
        .setHook(hook.getHook().getName())
        .putAllLabels(hook.getHook().getLabelsMap());
  }

  /** What a hook's labels add to each of its events. */
  public static int labelBytes(StoredHook hook) {
    return hook.getHook().getLabelsMap().entrySet().stream()
        .mapToInt(label -> label.getKey().length() + label.getValue().length())
        .sum();
  }
}
