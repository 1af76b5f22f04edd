/**
 * What the readers of all formats share: the flags, coordinates, the types of fields, and the notes
 * on what was guessed. Internal.
 */
@NullMarked
package io.quadshard.formats.row;

import org.jspecify.annotations.NullMarked;
