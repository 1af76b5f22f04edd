/**
 * Shapes to and from GeoJSON geometries and WKT. The router checks their coordinates and limits.
 * Internal.
 */
@NullMarked
package io.quadshard.formats.shape;

import org.jspecify.annotations.NullMarked;
