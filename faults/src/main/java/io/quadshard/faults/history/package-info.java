/** The history of what callers did and saw, and the checks of it against the guarantees. */
@NullMarked
package io.quadshard.faults.history;

import org.jspecify.annotations.NullMarked;
