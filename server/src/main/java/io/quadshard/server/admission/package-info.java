/** Admission control: whether a node has the disk and heap for more writes. Internal. */
@NullMarked
package io.quadshard.server.admission;

import org.jspecify.annotations.NullMarked;
