/** Reads a GEO key from a running Redis. Internal. */
@NullMarked
package io.quadshard.formats.redis;

import org.jspecify.annotations.NullMarked;
