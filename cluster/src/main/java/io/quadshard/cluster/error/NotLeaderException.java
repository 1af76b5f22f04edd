package io.quadshard.cluster.error;

import io.grpc.Status;
import io.quadshard.cluster.proto.CallError;
import java.util.Optional;

/** The error from a node that is healthy, but does not lead the group. Remedy: call the leader. */
public final class NotLeaderException extends ClusterException {
  private static final long serialVersionUID = 1;

  static final String DESCRIPTION = "it does not lead group ";

  private final String leader;

  /** {@code leader} is the id of the node to ask instead, or empty. */
  public NotLeaderException(int group, String leader, boolean mayHaveApplied) {
    this(DESCRIPTION + group, leader, mayHaveApplied);
  }

  NotLeaderException(String description, String leader, boolean mayHaveApplied) {
    super(Status.UNAVAILABLE, description, mayHaveApplied);
    this.leader = leader;
  }

  /** For a call that was under way when its node lost the lead. */
  public static NotLeaderException deposed(int group) {
    return new NotLeaderException(group, "", true);
  }

  /** The node that leads, as far as the one that refused knows. */
  public Optional<String> leader() {
    return leader.isEmpty() ? Optional.empty() : Optional.of(leader);
  }

  @Override
  CallError.Builder addReason(CallError.Builder error) {
    return error.setNotLeader(CallError.NotLeader.newBuilder().setLeader(leader));
  }
}
