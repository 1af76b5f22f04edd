/**
 * The gRPC port: an adapter over the service layer, and the limits on its connections. Internal.
 */
@NullMarked
package io.quadshard.router.grpc;

import org.jspecify.annotations.NullMarked;
