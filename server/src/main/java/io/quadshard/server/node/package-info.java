/** The node process: its data folder, its gRPC services, and the wiring between them. Internal. */
@NullMarked
package io.quadshard.server.node;

import org.jspecify.annotations.NullMarked;
