/**
 * Runs queries on shards: when they hold the lock, how they share the cores, and when they stop.
 */
@NullMarked
package io.quadshard.server.query;

import org.jspecify.annotations.NullMarked;
