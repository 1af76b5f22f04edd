/**
 * The coordinator, which installs and drops collections and runs transfers: Samet's deletion across
 * shards, and balancing. The metadata leader chooses the next map and drives the phases of {@link
 * io.quadshard.server.coordinator.TransferPhases}; each shard's node sends its own records.
 * Internal.
 */
@NullMarked
package io.quadshard.server.coordinator;

import org.jspecify.annotations.NullMarked;
