/** The public gRPC services: they check requests, and run them on worker threads. Internal. */
@NullMarked
package io.quadshard.router.api;

import org.jspecify.annotations.NullMarked;
