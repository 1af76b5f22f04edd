/**
 * Carries an outbox's rounds to the shards. It runs on the leader, and holds nothing durable.
 * Internal.
 */
@NullMarked
package io.quadshard.server.leader.relay;

import org.jspecify.annotations.NullMarked;
