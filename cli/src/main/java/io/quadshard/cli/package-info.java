/**
 * The {@code quadshard} executable. Its commands and flags are public; its classes are internal.
 */
@NullMarked
package io.quadshard.cli;

import org.jspecify.annotations.NullMarked;
