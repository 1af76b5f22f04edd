/** The commands of the Tile38 port. */
package io.quadshard.resp.tile38;
