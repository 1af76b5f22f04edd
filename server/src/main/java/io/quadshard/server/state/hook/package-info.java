/**
 * The replicated state of a slice's hooks: their definitions, visits and events. It knows no
 * geometry, as only the leader evaluates hooks.
 */
@NullMarked
package io.quadshard.server.state.hook;

import org.jspecify.annotations.NullMarked;
