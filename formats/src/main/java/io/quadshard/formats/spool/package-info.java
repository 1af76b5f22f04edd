/** Checks all of an import before any of it is stored. Internal. */
@NullMarked
package io.quadshard.formats.spool;

import org.jspecify.annotations.NullMarked;
