/** Conversions between messages and core types, and validation of their content. Internal. */
@NullMarked
package io.quadshard.cluster.codec;

import org.jspecify.annotations.NullMarked;
