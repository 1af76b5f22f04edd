/** The router's calls to nodes, and what it does when they fail. Internal. */
@NullMarked
package io.quadshard.router.nodeclient;

import org.jspecify.annotations.NullMarked;
