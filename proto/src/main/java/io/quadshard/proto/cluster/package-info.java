/** How routers and nodes find and call nodes. Internal. */
@NullMarked
package io.quadshard.proto.cluster;

import org.jspecify.annotations.NullMarked;
