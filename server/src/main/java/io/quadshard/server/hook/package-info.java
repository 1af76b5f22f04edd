/**
 * The evaluation of hooks: from edits of records and zones to visits and events. It has no clock,
 * thread or socket. Read {@code HookMatcher} first.
 */
@NullMarked
package io.quadshard.server.hook;

import org.jspecify.annotations.NullMarked;
