/**
 * What routers and nodes both know of hooks, and the interface through which a node posts webhooks.
 */
@NullMarked
package io.quadshard.cluster.hook;

import org.jspecify.annotations.NullMarked;
