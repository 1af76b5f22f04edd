package io.quadshard.server.raft;

import io.quadshard.cluster.tls.ClusterTls;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.proto.RaftProtos;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCall;
import org.apache.ratis.thirdparty.io.grpc.ForwardingServerCallListener;
import org.apache.ratis.thirdparty.io.grpc.HandlerRegistry;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerInterceptor;
import org.apache.ratis.thirdparty.io.grpc.ServerMethodDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.util.ProtoUtils;
import org.jspecify.annotations.Nullable;

/**
 * A server interceptor that guards the Raft port, where Ratis also serves clients and
 * administrators, group deletion included. Only the calls between peers pass.
 */
final class RaftPort implements ServerInterceptor {
  /**
   * After this, a peer's new calls need a new connection, for which it looks the name up again. Two
   * containers that swap addresses would otherwise stay crossed. Running streams go on.
   */
  private static final long CONNECTION_SECONDS = 30;

  /** Makes the votes that this node has cast durable. */
  interface Votes {
    void sync(RaftGroupId group) throws IOException;
  }

  private final String self;
  private final boolean hasPeers;
  private final Votes votes;

  private RaftPort(String self, boolean hasPeers, Votes votes) {
    this.self = self;
    this.hasPeers = hasPeers;
    this.votes = votes;
  }

  static Parameters parameters(
      String self, boolean hasPeers, @Nullable ClusterTls tls, Votes votes, AppendQueues appends) {
    Parameters parameters = new Parameters();
    GrpcConfigKeys.Server.setServicesCustomizer(
        parameters,
        (builder, types) ->
            builder
                .maxConnectionAge(CONNECTION_SECONDS, TimeUnit.SECONDS)
                .fallbackHandlerRegistry(new AnyMethod())
                .intercept(appends)
                .intercept(new RaftPort(self, hasPeers, votes)));
    if (tls != null) {
      GrpcConfigKeys.TLS.setConf(parameters, new GrpcTlsConfig(tls.keys(), tls.trust(), true));
    }
    return parameters;
  }

  @Override
  public <Q, R> ServerCall.Listener<Q> interceptCall(
      ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
    if (hasPeers
        && "ratis.grpc.RaftServerProtocolService"
            .equals(call.getMethodDescriptor().getServiceName())) {
      return forThisPeer(call, next.startCall(syncingVotes(call), headers));
    }
    call.close(
        Status.PERMISSION_DENIED.withDescription(
            "this port serves Raft peers only; a client needs a router's address"),
        new Metadata());
    return new ServerCall.Listener<>() {};
  }

  /**
   * Ratis answers for whichever peer is asked for. A node that replaced another at the same address
   * would then be counted twice, once under each name.
   */
  private <Q> ServerCall.Listener<Q> forThisPeer(
      ServerCall<Q, ?> call, ServerCall.Listener<Q> listener) {
    return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(listener) {
      private boolean refused;

      @Override
      public void onMessage(Q request) {
        String meant = addressee(request).getReplyId().toStringUtf8();
        if (!refused && !meant.equals(self)) {
          refused = true;
          call.close(
              Status.NOT_FOUND.withDescription("this is " + self + ", not " + meant),
              new Metadata());
        } else if (!refused) {
          super.onMessage(withSafeCommitIndex(request));
        }
      }

      @Override
      public void onHalfClose() {
        if (!refused) {
          super.onHalfClose();
        }
      }
    };
  }

  /**
   * A follower may commit only entries that the request shows to match its leader's. Ratis takes
   * "no previous entry" for entry 0, and so commits one too many. A deposed first leader would
   * commit its own entry 0, and refuse its successor's for good. The fix is on the follower's side,
   * so that it works under a leader of any release.
   */
  @SuppressWarnings("unchecked") // It returns the type that it was given.
  private static <Q> Q withSafeCommitIndex(Q request) {
    if (!(request instanceof RaftProtos.AppendEntriesRequestProto append)
        || append.hasPreviousLog()) {
      return request;
    }
    int entries = append.getEntriesCount();
    long matched =
        entries == 0 ? RaftLog.INVALID_LOG_INDEX : append.getEntries(entries - 1).getIndex();
    return (Q)
        append.toBuilder().setLeaderCommit(Math.min(append.getLeaderCommit(), matched)).build();
  }

  private static RaftProtos.RaftRpcRequestProto addressee(Object request) {
    if (request instanceof RaftProtos.AppendEntriesRequestProto append) {
      return append.getServerRequest();
    } else if (request instanceof RaftProtos.RequestVoteRequestProto vote) {
      return vote.getServerRequest();
    } else if (request instanceof RaftProtos.InstallSnapshotRequestProto install) {
      return install.getServerRequest();
    } else if (request instanceof RaftProtos.StartLeaderElectionRequestProto election) {
      return election.getServerRequest();
    }
    return RaftProtos.RaftRpcRequestProto.getDefaultInstance();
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

  /** Lets a call of an unknown method reach the interceptor, which tells it what this port is. */
  private static final class AnyMethod extends HandlerRegistry {
    @Override
    public ServerMethodDefinition<?, ?> lookupMethod(String name, @Nullable String authority) {
      return ServerMethodDefinition.create(
          RaftServerProtocolServiceGrpc.getRequestVoteMethod().toBuilder()
              .setFullMethodName("unknown/Unknown")
              .build(),
          (call, headers) -> new ServerCall.Listener<>() {});
    }
  }
}
