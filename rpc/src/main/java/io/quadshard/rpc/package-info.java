/**
 * Code that the client shares with the servers: addresses, channels, limits and errors. Internal.
 */
@NullMarked
package io.quadshard.rpc;

import org.jspecify.annotations.NullMarked;
