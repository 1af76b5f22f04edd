/**
 * Which groups a node hosts and leads: founding a cluster, changing its roster, and each node's
 * part in bringing the groups into line with it. Internal.
 */
@NullMarked
package io.quadshard.server.membership;

import org.jspecify.annotations.NullMarked;
