/** What the benchmarks share: their data, the processes that they start, and their measurements. */
@NullMarked
package io.quadshard.bench.harness;

import org.jspecify.annotations.NullMarked;
