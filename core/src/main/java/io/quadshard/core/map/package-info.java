/** The top levels of the cluster's quad tree: pivots, and the shards below them. Internal. */
@NullMarked
package io.quadshard.core.map;

import org.jspecify.annotations.NullMarked;
