/**
 * The state machine of a data group: for each collection, an id table slice and shards. Internal.
 */
@NullMarked
package io.quadshard.server.group;

import org.jspecify.annotations.NullMarked;
