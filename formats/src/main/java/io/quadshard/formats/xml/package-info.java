/** The readers of GPX and KML. */
@NullMarked
package io.quadshard.formats.xml;

import org.jspecify.annotations.NullMarked;
