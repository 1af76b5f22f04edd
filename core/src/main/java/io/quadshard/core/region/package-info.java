/**
 * Boxes, circles and polygons, and their AND, OR and NOT. The same two questions choose shards and
 * prune subtrees. Internal; regions are immutable and trust their arguments to have been checked.
 */
@NullMarked
package io.quadshard.core.region;

import org.jspecify.annotations.NullMarked;
