package io.quadshard.router.write;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The order among a stream's requests. A request may start once every earlier one that shares an id
 * with it has ended. One thread uses it at a time.
 */
public final class IdOrder<T> {
  /** One request's place. */
  public final class Place {
    private final T request;
    private final List<String> ids;
    private final List<Place> followers = new ArrayList<>(0);
    private int awaited;

    private Place(T request, List<String> ids) {
      this.request = request;
      this.ids = ids;
    }

    /** Lets the requests that waited only for this one start. */
    public void end() {
      ids.forEach(id -> last.remove(id, this));
      for (Place follower : followers) {
        if (--follower.awaited == 0) {
          onReady.accept(follower.request);
        }
      }
    }
  }

  private final Consumer<T> onReady;

  /** By id, the last request that has it and has not ended. */
  private final Map<String, Place> last = new HashMap<>();

  /** {@code onReady} is told of each request when it may start. */
  public IdOrder(Consumer<T> onReady) {
    this.onReady = onReady;
  }

  public Place add(T request, List<String> ids) {
    Place place = new Place(request, ids);
    for (String id : ids) {
      Place earlier = last.put(id, place);
      if (earlier != null
          && !earlier.equals(place)
          && (earlier.followers.isEmpty()
              || !earlier.followers.get(earlier.followers.size() - 1).equals(place))) {
        earlier.followers.add(place);
        place.awaited++;
      }
    }
    if (place.awaited == 0) {
      onReady.accept(request);
    }
    return place;
  }
}
