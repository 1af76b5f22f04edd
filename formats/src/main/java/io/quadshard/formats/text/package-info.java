/** Turns a user's bytes into characters that a parser can look ahead in. Internal. */
@NullMarked
package io.quadshard.formats.text;

import org.jspecify.annotations.NullMarked;
