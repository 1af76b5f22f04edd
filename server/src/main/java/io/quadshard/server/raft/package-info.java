/**
 * Replicated state machines. The rest of the node sees {@link io.quadshard.server.raft.Replica} and
 * {@link io.quadshard.server.state.StateMachine}; only this package sees Apache Ratis. Internal.
 */
@NullMarked
package io.quadshard.server.raft;

import org.jspecify.annotations.NullMarked;
