/** The ends of an import or an export that touch the user's files and the store. */
@NullMarked
package io.quadshard.cli.load;

import org.jspecify.annotations.NullMarked;
