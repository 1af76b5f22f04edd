/** Maps messages to core types and back, and holds the limits on what they carry. Internal. */
@NullMarked
package io.quadshard.proto.codec;

import org.jspecify.annotations.NullMarked;
