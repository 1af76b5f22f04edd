/** Reads CSV files into collections. Internal. */
@NullMarked
package io.quadshard.cli.load;

import org.jspecify.annotations.NullMarked;
