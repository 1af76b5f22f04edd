/**
 * Routing for every call: the cache of layouts, the cutting of a batch by id, and the sink for its
 * replies. Internal.
 */
@NullMarked
package io.quadshard.router.routing;

import org.jspecify.annotations.NullMarked;
