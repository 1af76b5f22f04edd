package io.quadshard.server.raft;

import io.quadshard.proto.secure.ClusterTls;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCall;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/**
 * Guards the Raft port, where Ratis also serves clients and administrators, group deletion
 * included. Only the calls between peers pass.
 */
final class RaftPort implements ServerInterceptor {
  /** Makes the votes that this node has cast durable. */
  interface Votes {
    void sync(RaftGroupId group) throws IOException;
  }

  private final boolean hasPeers;
  private final Votes votes;

  private RaftPort(boolean hasPeers, Votes votes) {
    this.hasPeers = hasPeers;
    this.votes = votes;
  }

  static Parameters parameters(boolean hasPeers, @Nullable ClusterTls tls, Votes votes) {
    Parameters parameters = new Parameters();
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters, (builder, types) -> builder.intercept(new RaftPort(hasPeers, votes)));
    if (tls != null) {
      GrpcConfigKeys.TLS.setConf(
          parameters,
          new GrpcTlsConfig(
              tls.key().toFile(), tls.chain().toFile(), tls.authority().toFile(), true));
    }
    return parameters;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    if (hasPeers
        && "ratis.grpc.RaftServerProtocolService"
            .equals(call.getMethodDescriptor().getServiceName())) {
      return next.startCall(syncingVotes(call), headers);
    }
    call.close(
        Status.PERMISSION_DENIED.withDescription("this port serves Raft peers only"),
        new Metadata());
    return new ServerCall.Listener<>() {};
  }

  /** Ratis stores a vote by a rename that a power cut could undo, and the node would vote twice. */
  private <Q, R> ServerCall<Q, R> syncingVotes(ServerCall<Q, R> call) {
    return new ForwardingServerCall.SimpleForwardingServerCall<>(call) {
      @Override
      public void sendMessage(R reply) {
        try {
          if (reply instanceof RequestVoteReplyProto vote && vote.getServerReply().getSuccess()) {
            votes.sync(ProtoUtils.toRaftGroupId(vote.getServerReply().getRaftGroupId()));
          }
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
        super.sendMessage(reply);
      }
    };
  }
}
