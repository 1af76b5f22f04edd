/** Maps messages to core types and back, and holds the limits on what they carry. Internal. */
@NullMarked
package io.quadshard.cluster.codec;

import org.jspecify.annotations.NullMarked;
