/** Reads a GEO key from a running Redis. Internal. */
@NullMarked
package io.quadshard.cli.redis;

import org.jspecify.annotations.NullMarked;
