/** JMH benchmarks of the indexes alone, as shards use them, on one thread. */
@NullMarked
package io.quadshard.bench.index;

import org.jspecify.annotations.NullMarked;
