/** The HTTP client that posts the events of hooks, and the guard on where it may connect. */
@NullMarked
package io.quadshard.web.webhook;

import org.jspecify.annotations.NullMarked;
