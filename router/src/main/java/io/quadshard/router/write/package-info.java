/** Put, Delete and Restore, which go to the id table and not by the shard map. Internal. */
@NullMarked
package io.quadshard.router.write;

import org.jspecify.annotations.NullMarked;
