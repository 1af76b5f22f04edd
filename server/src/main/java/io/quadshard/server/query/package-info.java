/**
 * The execution of queries on shards: when they take the lock, how they share the cores, and when
 * they stop. Internal.
 */
@NullMarked
package io.quadshard.server.query;

import org.jspecify.annotations.NullMarked;
