/**
 * The sending side of a transfer: a leader copies the leaving records of its shards to their new
 * owners. Internal.
 */
@NullMarked
package io.quadshard.server.leader.transfer;

import org.jspecify.annotations.NullMarked;
