/**
 * The parts that all indexes share: the {@link io.quadshard.core.index.SpatialIndex} contract, and
 * searches that walk any {@link io.quadshard.core.index.Tree}. Each kind of index has a package
 * below this one. Internal.
 */
@NullMarked
package io.quadshard.core.index;

import org.jspecify.annotations.NullMarked;
