/**
 * The comparison with other stores: the same work on quadshard, Redis, Tile38 and PostGIS, one
 * after another.
 */
@NullMarked
package io.quadshard.bench.peers;

import org.jspecify.annotations.NullMarked;
