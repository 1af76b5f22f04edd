/**
 * The values that routers and nodes must agree on: a collection's layout, and the cluster's
 * topology. Internal.
 */
@NullMarked
package io.quadshard.cluster.model;

import org.jspecify.annotations.NullMarked;
