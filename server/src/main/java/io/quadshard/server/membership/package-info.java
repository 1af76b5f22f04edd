/**
 * Cluster membership: bootstrapping a cluster, placing its groups, and each node's part in bringing
 * the groups into line with the roster. Internal.
 */
@NullMarked
package io.quadshard.server.membership;

import org.jspecify.annotations.NullMarked;
