package io.quadshard.server.raft;

import org.apache.ratis.protocol.Message;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/**
 * A log entry on its way into the log. On the leader, Ratis hands the same object to the state
 * machine.
 */
record Proposal(ByteString content, Runnable onCommit) implements Message {
  @Override
  public ByteString getContent() {
    return content;
  }
}
