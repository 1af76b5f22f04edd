/** The router's side of hooks: their statuses, and the events that consumers pull. */
@NullMarked
package io.quadshard.router.hook;

import org.jspecify.annotations.NullMarked;
