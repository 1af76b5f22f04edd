/**
 * Watch: the journals of the id table, matched against the fences of a router's watchers. Internal.
 */
@NullMarked
package io.quadshard.router.watch;

import org.jspecify.annotations.NullMarked;
