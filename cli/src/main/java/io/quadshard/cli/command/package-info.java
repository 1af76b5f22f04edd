/** The commands that call a running store, one to a file. Internal. */
@NullMarked
package io.quadshard.cli.command;

import org.jspecify.annotations.NullMarked;
