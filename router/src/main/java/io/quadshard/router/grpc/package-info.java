/** The public gRPC services: they check requests, and run them on worker threads. Internal. */
@NullMarked
package io.quadshard.router.grpc;

import org.jspecify.annotations.NullMarked;
