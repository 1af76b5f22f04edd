/**
 * The way from coordinates as users draw them to valid JTS geometry: repair of rings, and the
 * antimeridian. Internal.
 */
@NullMarked
package io.quadshard.core.drawing;

import org.jspecify.annotations.NullMarked;
