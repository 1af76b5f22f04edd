/**
 * Willard's balanced forest of k-d* trees (1978). Start at {@link
 * io.quadshard.core.index.kd.KdForest}. Internal.
 */
@NullMarked
package io.quadshard.core.index.kd;

import org.jspecify.annotations.NullMarked;
