/**
 * The point quad tree of Finkel and Bentley (1974) with Samet's deletion (1980), one operation to a
 * file. Start at {@link io.quadshard.core.index.point.PointQuadTree}. Internal.
 */
@NullMarked
package io.quadshard.core.index.point;

import org.jspecify.annotations.NullMarked;
