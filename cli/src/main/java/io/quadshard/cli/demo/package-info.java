/**
 * The demo: a cluster of real processes, and a tour of it on real cities. Also the {@code warm-up}
 * command, which starts a small cluster too. Internal.
 */
@NullMarked
package io.quadshard.cli.demo;

import org.jspecify.annotations.NullMarked;
