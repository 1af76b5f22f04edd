/**
 * The reader and the writer of GeoJSON (RFC 7946), and of sequences of it (RFC 8142, or a feature a
 * line). Internal.
 */
@NullMarked
package io.quadshard.formats.geojson;

import org.jspecify.annotations.NullMarked;
