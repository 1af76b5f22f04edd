/** What callers did and saw, and whether the guarantees allow it. */
@NullMarked
package io.quadshard.faults.history;

import org.jspecify.annotations.NullMarked;
