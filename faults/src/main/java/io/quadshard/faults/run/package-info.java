/** The fault run: real processes in network namespaces, killed, paused and cut off. */
@NullMarked
package io.quadshard.faults.run;

import org.jspecify.annotations.NullMarked;
