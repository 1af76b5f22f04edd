/**
 * The output side of imports and exports: the upload of checked rows, the file of rejected ones,
 * and files that are written atomically. Internal.
 */
@NullMarked
package io.quadshard.cli.importing;

import org.jspecify.annotations.NullMarked;
