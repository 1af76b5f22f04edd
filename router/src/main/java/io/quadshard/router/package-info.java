/** The router process, which serves the public API and keeps nothing durable. Internal. */
@NullMarked
package io.quadshard.router;

import org.jspecify.annotations.NullMarked;
