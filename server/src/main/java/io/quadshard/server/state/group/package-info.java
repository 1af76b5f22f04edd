/**
 * The state machine of a data group: for each collection, an id table slice and shards. Internal.
 */
@NullMarked
package io.quadshard.server.state.group;

import org.jspecify.annotations.NullMarked;
