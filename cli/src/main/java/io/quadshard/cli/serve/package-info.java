/** The commands that run servers. Internal. */
@NullMarked
package io.quadshard.cli.serve;

import org.jspecify.annotations.NullMarked;
