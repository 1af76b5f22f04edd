/** The callers and watchers that both the simulation and the fault run use. */
@NullMarked
package io.quadshard.faults.traffic;

import org.jspecify.annotations.NullMarked;
