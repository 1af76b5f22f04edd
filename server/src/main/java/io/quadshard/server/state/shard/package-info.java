/** One shard: its records and their index, its recent crossings, and queries on it. Internal. */
@NullMarked
package io.quadshard.server.state.shard;

import org.jspecify.annotations.NullMarked;
