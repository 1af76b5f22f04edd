/**
 * Helpers for both ends of an internal call: channels, replies, futures, metrics and timers.
 * Internal.
 */
@NullMarked
package io.quadshard.cluster.call;

import org.jspecify.annotations.NullMarked;
