package io.quadshard.server.raft;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/**
 * The results of a log entry's commands. They go to a caller in this process, so they are never
 * serialized.
 */
record EntryResults<R>(List<CompletableFuture<R>> byCommand) implements Message {
  @Override
  public ByteString getContent() {
    return Message.EMPTY.getContent();
  }
}
