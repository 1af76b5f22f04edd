/** The PR quadtree, with the collapsing deletion that Mosquera describes. Internal. */
@NullMarked
package io.quadshard.core.index.pr;

import org.jspecify.annotations.NullMarked;
