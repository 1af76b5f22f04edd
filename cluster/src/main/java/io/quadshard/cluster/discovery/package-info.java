/** Discovery of nodes and leaders, and calls to a group's leader. Internal. */
@NullMarked
package io.quadshard.cluster.discovery;

import org.jspecify.annotations.NullMarked;
