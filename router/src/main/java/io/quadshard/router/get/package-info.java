/** Reads by id, which go to the id table and not by the shard map: Get and Backup. Internal. */
@NullMarked
package io.quadshard.router.get;

import org.jspecify.annotations.NullMarked;
