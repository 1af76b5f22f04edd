/** Mutual TLS among routers and nodes. Internal. */
@NullMarked
package io.quadshard.cluster.tls;

import org.jspecify.annotations.NullMarked;
