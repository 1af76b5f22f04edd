/** The HTTP port. Its routes are public, and its classes internal. */
@NullMarked
package io.quadshard.web;

import org.jspecify.annotations.NullMarked;
