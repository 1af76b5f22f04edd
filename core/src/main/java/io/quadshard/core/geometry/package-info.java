/** Keys, the tie rule, cells, and distance in the two spaces. Internal; everything is immutable. */
@NullMarked
package io.quadshard.core.geometry;

import org.jspecify.annotations.NullMarked;
