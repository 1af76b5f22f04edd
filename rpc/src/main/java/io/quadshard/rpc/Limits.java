package io.quadshard.rpc;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.time.Duration;

/** The limits on requests, replies and their timing. docs/api.md lists the same figures. */
public final class Limits {
  public static final int COLLECTIONS = 10_000;

  /** In a collection's or a hook's name, where an escape counts as one. */
  public static final int NAME_CHARS = 512;

  public static final int ID_BYTES = 1024;
  public static final int REQUEST_ID_BYTES = 256;
  public static final int FIELD_NAME_BYTES = 256;
  public static final int FIELDS_PER_RECORD = 1024;
  public static final int FIELDS_BYTES = 256 << 10;
  public static final int BATCH_RECORDS = 100_000;
  public static final int REQUEST_BYTES = 16 << 20;

  /** For the fields of one Put's records once merged, which a small request can make large. */
  public static final int MERGED_BYTES = 64 << 20;

  /** For what one Get, Nearest, Batch or Hotspots returns. */
  public static final int REPLY_BYTES = 32 << 20;

  /**
   * The largest message that a transport accepts. It is above the other limits, so that a refusal
   * can name the one that was broken.
   */
  public static final int TRANSPORT_BYTES = 64 << 20;

  // For the Redis and Tile38 ports. A command's size is limited as a request's is.
  public static final int COMMAND_WORDS = 1 << 20;
  public static final int INLINE_COMMAND_BYTES = 1 << 20;

  /** For a command on a connection that has yet to give its token. */
  public static final int UNAUTHENTICATED_COMMAND_BYTES = 16 << 10;

  /** For the commands between MULTI and EXEC. */
  public static final int TRANSACTION_BYTES = 64 << 20;

  /** No more of a connection's commands start while this much of its replies is unread. */
  public static final int UNREAD_REPLY_BYTES = 64 << 20;

  public static final int REGION_VERTICES = 250_000;
  public static final int REGION_SHAPES = 10_000;
  public static final int REGION_DEPTH = 32;
  public static final int TILE_ZOOM = 30;

  /** How far from zero a side of a box on the globe may be. Past 180 degrees it is wrapped. */
  public static final double WRAPPED_BOX_DEGREES = 1_800;

  public static final int GEOHASH_CHARS = 12;

  /** For the stored shapes that one call names, each as often as it is named. */
  public static final int NAMED_SHAPES_BYTES = 32 << 20;

  /** For a stored shape. With its fields it must fit in a log entry, beside a chunk of others. */
  public static final int SHAPE_VERTICES = 120_000;

  public static final int SHAPE_BYTES = 2_400 << 10;

  /**
   * How often a shape's polygons may cross themselves and each other. Each crossing is repaired.
   */
  public static final int SHAPE_CROSSINGS = 20_000;

  /** Below that limit, a shape may have one crossing for each vertex, and this many more. */
  public static final int SMALL_SHAPE_CROSSINGS = 100;

  public static final int SHAPE_CIRCLES = 1_000;

  /** How often one line or ring may wind round the globe. It is cut once for each turn. */
  public static final int SHAPE_TURNS = 32;

  /** Keeps the products in a side-of-line test finite. */
  public static final double PLANE_VERTEX_MAGNITUDE = 1e150;

  /** How long one shard works on a query whose caller set no deadline. */
  public static final Duration QUERY_TIME = Duration.ofMinutes(5);

  public static final int NEAREST_RECORDS = 10_000;

  /** In one list, with those that are nested in them. */
  public static final int CONDITIONS = 256;

  public static final int CONDITION_DEPTH = 16;

  /** For a pattern, and for an expression, which also counts as a condition for each 32 of them. */
  public static final int EXPRESSION_CHARS = 4_096;

  public static final int EXPRESSION_DEPTH = 32;

  /** The values of all of a list's INs. */
  public static final int CONDITION_VALUES = 10_000;

  /** For a write's conditions and the names of the fields that it removes. */
  public static final int WRITE_CONDITIONS_BYTES = 256 << 10;

  /** A claim returns its record without fields that are larger than this. */
  public static final int CLAIMED_FIELDS_BYTES = 16 << 10;

  public static final int INDEXED_FIELDS = 16;

  /** The default bound on a device time, ahead of the router's clock. */
  public static final Duration DEVICE_TIME_AHEAD = Duration.ofHours(1);

  public static final int PAGE_RECORDS = 100_000;

  public static final int HOOKS = 10_000;

  /** For one hook with its fences, and for all hooks together. */
  public static final int HOOK_BYTES = 1 << 20;

  public static final int ALL_HOOKS_BYTES = 64 << 20;

  /** For a hook's labels together, as each event has a copy. */
  public static final int LABELS_BYTES = 2 << 10;

  public static final int URL_BYTES = 2 << 10;

  /** The defaults for how long a hook's events wait, and for how much of them. */
  public static final Duration HOOK_RETENTION = Duration.ofDays(1);

  public static final long HOOK_BACKLOG_BYTES = 256 << 20;

  /** The least that a limit on a backlog or a journal may be set to. */
  public static final long LEAST_RETAINED_BYTES = 64 << 10;

  public static final Duration WEBHOOK_TIMEOUT = Duration.ofSeconds(10);

  /** The rest of a receiver's reply is not read. */
  public static final int WEBHOOK_REPLY_BYTES = 64 << 10;

  /**
   * An id in the reply to Locate counts as its length and this much, as a short one takes more in
   * memory.
   */
  public static final int LOCATED_ID_OVERHEAD = 16;

  public static final Duration TTL = Duration.ofDays(36_500);

  public static final int TICKET_COLLECTIONS = 8;

  /** How long a ticket lasts by default, and at most. */
  public static final Duration TICKET_TIME = Duration.ofMinutes(5);

  public static final Duration LONGEST_TICKET_TIME = Duration.ofHours(1);

  public static final int BATCH_QUERIES = 10_000;

  /** The limits of one batch's queries, added up. */
  public static final int BATCH_RESULTS = 200_000;

  public static final int FENCES = 100_000;
  public static final int FENCE_NAME_BYTES = 256;

  /** How long a slice keeps an edit for watchers, unless its journal fills first. */
  public static final Duration JOURNAL_TIME = Duration.ofHours(1);

  /** A slice refuses writes while its outbox is larger than this. */
  public static final int OUTBOX_BYTES = 8 << 20;

  /** Data groups in a cluster. */
  public static final int GROUPS = 256;

  /** Copies of a group. */
  public static final int REPLICAS = 7;

  /**
   * The least that a collection may set that to. A hook needs its zones' edits through a failover.
   */
  public static final Duration LEAST_JOURNAL_TIME = Duration.ofMinutes(1);

  public static final int JOURNAL_BYTES = 128 << 20;

  /** A watcher hears from its router within twice this time, events or not. */
  public static final Duration WATCH_HEARTBEAT = Duration.ofSeconds(2);

  /** The most non-empty cells in a Density. So many always fit in a reply. */
  public static final int DENSITY_CELLS = 500_000;

  /** The most non-empty cells in a Hotspots, for each collection. */
  public static final int HOTSPOT_CELLS = 1_000_000;

  public static final double LEAST_CELL_DEGREES = 1e-6;
  public static final double GREATEST_CELL_DEGREES = 360;
  public static final int HOTSPOTS = 100_000;

  /** The highest version that a restore accepts. It leaves enough versions for all later writes. */
  public static final long RESTORED_VERSION = 1L << 62;

  /** The size of one page of a search. The page's last record may take it over this. */
  public static final int PAGE_BYTES = 128 << 10;

  /** A caller that reads nothing for this long loses its search or backup. */
  public static final Duration STALLED_READER = Duration.ofMinutes(2);

  /**
   * A retry that reaches a router within this time of its first attempt is recognized as a retry.
   */
  public static final Duration RETRY_WINDOW = Duration.ofSeconds(60);

  /** A router starts no call for a write later than this. */
  public static final Duration WRITE_TIME = Duration.ofSeconds(25);

  /**
   * How long a node remembers a write, to recognize its retry: the retry window, the write time,
   * and a margin for an election. Replicas must agree on this figure.
   */
  public static final Duration DEDUP_TIME = RETRY_WINDOW.plus(WRITE_TIME).plusSeconds(20);

  private Limits() {}

  public static StatusRuntimeException requestTooLarge(int bytes) {
    return BadInput.of("the request", bytes + " bytes", "the limit is " + REQUEST_BYTES + " bytes");
  }

  /** Refuses a Put whose merged fields come to this many bytes, if that is too many. */
  public static void checkMergedBytes(long bytes) {
    if (bytes > MERGED_BYTES) {
      throw BadInput.of(
          "records",
          "at least " + bytes + " bytes of fields once merged",
          "the limit is " + MERGED_BYTES + " bytes, so send smaller batches");
    }
  }

  /** Refuses a call whose reply comes to this many bytes, if that is too many. */
  public static void checkReplyBytes(long bytes) {
    if (bytes > REPLY_BYTES) {
      throw Status.RESOURCE_EXHAUSTED
          .withDescription(
              "the reply would be over the limit of "
                  + REPLY_BYTES
                  + " bytes; ask for fewer results")
          .asRuntimeException();
    }
  }
}
