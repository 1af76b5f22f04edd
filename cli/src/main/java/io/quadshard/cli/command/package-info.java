/**
 * The commands that call a running store, one to a file, with their options and parsers; and {@code
 * quadshard experiment}, which needs no store. Internal.
 */
@NullMarked
package io.quadshard.cli.command;

import org.jspecify.annotations.NullMarked;
