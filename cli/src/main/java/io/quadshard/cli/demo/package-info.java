/** The demo: a cluster of real processes, and a tour of it on real cities. Internal. */
@NullMarked
package io.quadshard.cli.demo;

import org.jspecify.annotations.NullMarked;
