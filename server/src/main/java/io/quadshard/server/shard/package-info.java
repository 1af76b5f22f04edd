/** One shard: its records and their index, its recent crossings, and queries on it. Internal. */
@NullMarked
package io.quadshard.server.shard;

import org.jspecify.annotations.NullMarked;
