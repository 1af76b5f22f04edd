/** Programs to read and run, which use only the public API. */
@NullMarked
package io.quadshard.example;

import org.jspecify.annotations.NullMarked;
