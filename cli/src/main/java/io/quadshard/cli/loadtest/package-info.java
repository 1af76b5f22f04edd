/** A moving fleet, and the threads that drive and time calls on it. The benchmarks use it too. */
@NullMarked
package io.quadshard.cli.loadtest;

import org.jspecify.annotations.NullMarked;
