package io.quadshard.client;

import io.grpc.StatusRuntimeException;
import io.quadshard.rpc.Pages;
import io.quadshard.v1.QueryStats;
import io.quadshard.v1.Record;
import io.quadshard.v1.SearchRequest;
import io.quadshard.v1.SearchResponse;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Optional;

/**
 * A search's records as they arrive, in no set order unless they are a page. The server sends only
 * as fast as they are read. Iterate once, from one thread, and close to stop early.
 *
 * <p>If the search fails part-way, iteration throws {@link QuadshardException}, so a loop that ends
 * normally has seen the whole answer.
 */
public final class SearchResults implements Iterable<Record>, AutoCloseable {
  private final RouterChannels routers;
  private final Pages<SearchRequest, SearchResponse> pages;
  private Iterator<Record> records = Collections.emptyIterator();
  private SearchResponse last = SearchResponse.getDefaultInstance();
  private boolean ended;
  private boolean iterated;

  SearchResults(RouterChannels routers, Pages<SearchRequest, SearchResponse> pages) {
    this.routers = routers;
    this.pages = pages;
  }

  @Override
  public Iterator<Record> iterator() {
    if (iterated) {
      throw new IllegalStateException("search results can be read only once");
    }
    iterated = true;
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        while (!records.hasNext() && !ended) {
          fetch();
        }
        return records.hasNext();
      }

      @Override
      public Record next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        return records.next();
      }
    };
  }

  private void fetch() {
    try {
      Optional<SearchResponse> page = pages.next();
      ended = page.isEmpty();
      last = page.orElse(last);
      records = page.map(SearchResponse::getRecordsList).orElse(List.of()).iterator();
    } catch (StatusRuntimeException e) {
      throw routers.explain(e);
    }
  }

  /** Reads all of the records into memory. */
  public List<Record> toList() {
    List<Record> all = new ArrayList<>();
    forEach(all::add);
    return all;
  }

  /** Known once all records have been read. */
  public QueryStats stats() {
    return lastPage().getStats();
  }

  /** Whether more records matched than the limit allowed. Known once all have been read. */
  public boolean truncated() {
    return lastPage().getTruncated();
  }

  /** For {@link Query#page}; empty after the last page. Known once all records have been read. */
  public String nextPageToken() {
    return lastPage().getNextPageToken();
  }

  private SearchResponse lastPage() {
    if (!ended) {
      throw new IllegalStateException("read all of the records first");
    }
    return last;
  }

  @Override
  public void close() {
    pages.close();
  }
}
