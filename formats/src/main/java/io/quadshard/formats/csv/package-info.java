/**
 * The reader of CSV and TSV as people save them, and the writer of CSV that reads back. Internal.
 */
@NullMarked
package io.quadshard.formats.csv;

import org.jspecify.annotations.NullMarked;
