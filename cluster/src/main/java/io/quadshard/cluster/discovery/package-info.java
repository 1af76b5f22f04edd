/** How routers and nodes find and call nodes. Internal. */
@NullMarked
package io.quadshard.cluster.discovery;

import org.jspecify.annotations.NullMarked;
