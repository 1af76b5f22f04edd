/** Calls between routers and nodes: their typed errors, replies, metrics and timers. Internal. */
@NullMarked
package io.quadshard.cluster.call;

import org.jspecify.annotations.NullMarked;
