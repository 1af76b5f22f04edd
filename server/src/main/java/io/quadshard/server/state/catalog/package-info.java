/** The state machine of the metadata group: collections, their maps and transfers. Internal. */
@NullMarked
package io.quadshard.server.state.catalog;

import org.jspecify.annotations.NullMarked;
