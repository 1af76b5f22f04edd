/**
 * Replicated state. This package and those below it are pure state machines: a command goes in, the
 * state changes and a result comes out, with no clock, thread or socket. Internal.
 */
@NullMarked
package io.quadshard.server.state;

import org.jspecify.annotations.NullMarked;
