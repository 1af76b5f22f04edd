/**
 * Keys, the tie rule, cells, distance in the two spaces, and an R-tree. Internal; everything is
 * immutable.
 */
@NullMarked
package io.quadshard.core.geometry;

import org.jspecify.annotations.NullMarked;
