/** Mapbox vector tiles. */
package io.quadshard.formats.tile;
