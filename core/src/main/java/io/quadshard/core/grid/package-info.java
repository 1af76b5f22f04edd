/**
 * Records counted by grid cell, and the region quadtree that finds the areas where they are dense.
 * Internal.
 */
@NullMarked
package io.quadshard.core.grid;

import org.jspecify.annotations.NullMarked;
