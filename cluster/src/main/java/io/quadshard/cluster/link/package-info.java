/**
 * The link: one gRPC stream from a router or node to a node, on which small calls share frames. A
 * call then costs no headers, and a burst of them costs one write to the socket.
 */
@NullMarked
package io.quadshard.cluster.link;

import org.jspecify.annotations.NullMarked;
