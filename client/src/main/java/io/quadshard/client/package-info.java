/**
 * The Java client. Start at {@link io.quadshard.client.QuadshardClient}. This package and the
 * messages in {@code io.quadshard.v1} are the public Java API; all other packages are internal.
 */
@NullMarked
package io.quadshard.client;

import org.jspecify.annotations.NullMarked;
