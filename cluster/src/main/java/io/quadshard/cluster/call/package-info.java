/**
 * What both ends of an internal call use: channels, replies, futures, metrics and timers. Internal.
 */
@NullMarked
package io.quadshard.cluster.call;

import org.jspecify.annotations.NullMarked;
