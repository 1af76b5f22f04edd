/** The gRPC and threading pieces that routers, nodes and clients share. Internal. */
@NullMarked
package io.quadshard.proto.rpc;

import org.jspecify.annotations.NullMarked;
