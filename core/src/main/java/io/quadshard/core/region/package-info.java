/**
 * Regions: boxes, circles, polygons, shapes, corridors and sectors, and their AND, OR and NOT. The
 * same tests of a point and of a cell choose shards and prune subtrees. Internal; regions trust
 * their arguments to have been checked, and a polygon is for one thread at a time.
 */
@NullMarked
package io.quadshard.core.region;

import org.jspecify.annotations.NullMarked;
