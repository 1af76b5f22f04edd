package io.quadshard.server.raft;

import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;

/**
 * Ratis's gRPC transport, with leaders that never give up on a follower. It is public because Ratis
 * makes it by name.
 */
public final class RetryingGrpcRpcType implements RpcType {
  @Override
  public String name() {
    return RetryingGrpcRpcType.class.getName();
  }

  @Override
  public RpcFactory newFactory(Parameters parameters) {
    PeerAddresses peers = PeerAddresses.in(parameters);
    return new GrpcFactory(parameters) {
      @Override
      public LogAppender newLogAppender(
          RaftServer.Division group, LeaderState leader, FollowerInfo follower) {
        return new FollowerAppender(group, leader, follower, peers);
      }
    };
  }
}
