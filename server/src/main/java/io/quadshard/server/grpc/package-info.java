/** The handlers of a node's internal gRPC services. Internal. */
@NullMarked
package io.quadshard.server.grpc;

import org.jspecify.annotations.NullMarked;
