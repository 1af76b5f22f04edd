/** The reader of the points of GPX 1.0 and 1.1. Internal. */
@NullMarked
package io.quadshard.formats.gpx;

import org.jspecify.annotations.NullMarked;
