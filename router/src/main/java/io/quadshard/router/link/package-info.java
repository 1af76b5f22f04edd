/** The router's calls to nodes, and what it does when they fail. Internal. */
@NullMarked
package io.quadshard.router.link;

import org.jspecify.annotations.NullMarked;
