/** The readers of zip archives, and of Excel workbooks, which are such archives. */
@NullMarked
package io.quadshard.formats.archive;

import org.jspecify.annotations.NullMarked;
