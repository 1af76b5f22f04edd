/**
 * Samet's deletion across shards. The metadata leader chooses the new pivot and drives the phases
 * of {@link io.quadshard.server.coordinator.TransferPhases}; each shard's node sends its own
 * strips. Internal.
 */
@NullMarked
package io.quadshard.server.coordinator;

import org.jspecify.annotations.NullMarked;
