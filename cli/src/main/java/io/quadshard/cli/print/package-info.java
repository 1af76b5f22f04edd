/** Results as tables for people and as JSON for scripts. Internal. */
@NullMarked
package io.quadshard.cli.print;

import org.jspecify.annotations.NullMarked;
