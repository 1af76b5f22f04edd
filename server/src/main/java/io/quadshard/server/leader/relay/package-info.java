/**
 * The delivery of an outbox's rounds to the shards. It runs on the leader, and keeps nothing
 * durable. Internal.
 */
@NullMarked
package io.quadshard.server.leader.relay;

import org.jspecify.annotations.NullMarked;
