package io.quadshard.router.query;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.StatusRuntimeException;
import io.quadshard.cluster.codec.Checksums;
import io.quadshard.cluster.codec.Sha256;
import io.quadshard.cluster.model.Layout;
import io.quadshard.cluster.proto.PagePosition;
import io.quadshard.cluster.proto.ShardQuery;
import io.quadshard.cluster.proto.StoredPageToken;
import io.quadshard.rpc.BadInput;
import io.quadshard.rpc.Limits;
import io.quadshard.v1.NearestRequest;
import io.quadshard.v1.SearchRequest;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Optional;

/**
 * One page's place in a walk: where it starts, how many records it may have, and the token for the
 * next. A token holds all of that, so any router can go on from it, under any layout.
 */
public final class Paging {
  private static final int FORMAT_VERSION = 2;

  /** What decides the matches and their order, as the caller wrote it. */
  private final ShardQuery query;

  private final StoredPageToken.Builder token;
  private final long limit;

  private Paging(ShardQuery query, int pageSize, String text, long limit, int maxPageSize) {
    this.query = query;
    this.token =
        text.isEmpty()
            ? StoredPageToken.newBuilder().setFormatVersion(FORMAT_VERSION)
            : parse(text).toBuilder();
    // A limit of 2^63 or more reads as negative, and is as good as none.
    this.limit = limit > 0 ? limit : Long.MAX_VALUE;
    token.setPageSize(pageSize == 0 ? token.getPageSize() : pageSize);
    if (token.getPageSize() < 1 || token.getPageSize() > maxPageSize) {
      throw BadInput.of(
          "page_size",
          Integer.toUnsignedString(token.getPageSize()),
          "the limit is " + maxPageSize);
    }
  }

  /** Empty unless the request is for a page. It must still name its stored shapes. */
  public static Optional<Paging> of(SearchRequest request) {
    return request.getPageSize() == 0 && request.getPageToken().isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Paging(
                QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                    .build(),
                request.getPageSize(),
                request.getPageToken(),
                request.getLimit(),
                Limits.PAGE_RECORDS));
  }

  public static Optional<Paging> of(NearestRequest request) {
    return request.getPageSize() == 0 && request.getPageToken().isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Paging(
                QueryPlanner.query(request.hasRegion(), request.getRegion(), request.getWhereList())
                    .setPoint(request.getPoint())
                    .build(),
                request.getPageSize(),
                request.getPageToken(),
                Integer.toUnsignedLong(request.getLimit()),
                Limits.NEAREST_RECORDS));
  }

  private static StoredPageToken parse(String text) {
    StoredPageToken token;
    try {
      token =
          StoredPageToken.parseFrom(
              Checksums.verify(ByteString.copyFrom(Base64.getUrlDecoder().decode(text)))
                  .orElseThrow(Paging::damaged));
    } catch (InvalidProtocolBufferException | IllegalArgumentException e) {
      throw damaged();
    }
    if (token.getFormatVersion() > FORMAT_VERSION) {
      throw BadInput.of(
          "page_token",
          "of format version " + token.getFormatVersion(),
          "this release reads up to version " + FORMAT_VERSION);
    }
    if (!token.hasAfter() || token.getReturned() < 0) {
      throw damaged();
    }
    return token;
  }

  private static StatusRuntimeException damaged() {
    return BadInput.of("page_token", "damaged", "send a next_page_token as it came");
  }

  /** Throws if the walk began with another collection or query. */
  void check(Layout layout) {
    MessageDigest digest = Sha256.create();
    digest.update(
        ByteBuffer.allocate(2 * Long.BYTES).putLong(layout.id()).putLong(layout.seed()).flip());
    long own = ByteBuffer.wrap(digest.digest(query.toByteArray())).getLong();
    if (token.hasAfter() && token.getQuery() != own) {
      throw BadInput.of(
          "page_token",
          "for another collection or query",
          "keep the region, the conditions and any point as they were");
    }
    token.setQuery(own);
  }

  /** Empty for the first page. */
  Optional<PagePosition> after() {
    return token.hasAfter() ? Optional.of(token.getAfter()) : Optional.empty();
  }

  /** The most records that this page may have. */
  int size() {
    return (int) Math.max(0, Math.min(token.getPageSize(), limit - token.getReturned()));
  }

  /** Whether a full page reaches the limit on all pages together. */
  boolean reachesLimit() {
    return token.getReturned() + size() >= limit;
  }

  /** The token that follows a full page. */
  String next(PagePosition last) {
    StoredPageToken next =
        token.clone().setAfter(last).setReturned(token.getReturned() + size()).build();
    return Base64.getUrlEncoder()
        .withoutPadding()
        .encodeToString(Checksums.append(next.toByteString()).toByteArray());
  }
}
