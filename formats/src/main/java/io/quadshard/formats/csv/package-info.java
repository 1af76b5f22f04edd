/** Reads CSV and TSV as people save them, and writes CSV that reads back. Internal. */
@NullMarked
package io.quadshard.formats.csv;

import org.jspecify.annotations.NullMarked;
