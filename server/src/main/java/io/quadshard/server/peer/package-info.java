/** Calls from one node to the others. Internal. */
@NullMarked
package io.quadshard.server.peer;

import org.jspecify.annotations.NullMarked;
