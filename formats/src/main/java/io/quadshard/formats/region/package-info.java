/**
 * Parsers of regions in WKT and GeoJSON. The router checks their coordinates and limits. Internal.
 */
@NullMarked
package io.quadshard.formats.region;

import org.jspecify.annotations.NullMarked;
