/**
 * The source of {@code quadshard import-redis}: a reader of a GEO key in a running Redis. Internal.
 */
@NullMarked
package io.quadshard.cli.redis;

import org.jspecify.annotations.NullMarked;
