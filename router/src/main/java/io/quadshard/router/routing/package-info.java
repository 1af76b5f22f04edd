/** The router's cache of shard maps, and the retry that hides a stale one. Internal. */
@NullMarked
package io.quadshard.router.routing;

import org.jspecify.annotations.NullMarked;
