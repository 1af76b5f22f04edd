/** Conditions on fields, tested against records as they are stored. Internal. */
@NullMarked
package io.quadshard.cluster.filter;

import org.jspecify.annotations.NullMarked;
