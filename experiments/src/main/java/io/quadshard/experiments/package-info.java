/**
 * The papers' experiments, run on the indexes that shards use, with their reports and plots. They
 * count steps, never time, so a seed fixes every figure.
 */
@NullMarked
package io.quadshard.experiments;

import org.jspecify.annotations.NullMarked;
