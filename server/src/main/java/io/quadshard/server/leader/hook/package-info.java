/**
 * What a data group's leader does for hooks: it evaluates them, logs the results, and delivers the
 * events.
 */
@NullMarked
package io.quadshard.server.leader.hook;

import org.jspecify.annotations.NullMarked;
