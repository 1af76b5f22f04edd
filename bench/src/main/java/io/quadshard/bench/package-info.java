/** Benchmarks, which {@code bench/run} starts. docs/performance.md has their figures. */
@NullMarked
package io.quadshard.bench;

import org.jspecify.annotations.NullMarked;
