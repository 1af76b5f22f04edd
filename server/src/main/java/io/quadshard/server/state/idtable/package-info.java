/**
 * One group's slice of a collection's id table, where a write commits, and the outbox that says
 * what the shards must still do about it. All of it is replicated state. Internal.
 */
@NullMarked
package io.quadshard.server.state.idtable;

import org.jspecify.annotations.NullMarked;
