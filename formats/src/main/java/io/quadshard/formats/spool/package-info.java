/**
 * The staging of an import: the choice of a reader, and the spool in which all rows are checked
 * before any is stored. Internal.
 */
@NullMarked
package io.quadshard.formats.spool;

import org.jspecify.annotations.NullMarked;
