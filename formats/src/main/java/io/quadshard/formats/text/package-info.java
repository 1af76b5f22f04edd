/**
 * Text input: gzip, the detection of encodings, a reader that a parser can rewind, and temporary
 * files. Internal.
 */
@NullMarked
package io.quadshard.formats.text;

import org.jspecify.annotations.NullMarked;
