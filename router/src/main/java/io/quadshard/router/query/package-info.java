/**
 * Queries by position: which shards to ask, and how their answers become one. {@link
 * io.quadshard.router.query.CrossingReconciler} explains how a moving record is seen exactly once.
 * Internal.
 */
@NullMarked
package io.quadshard.router.query;

import org.jspecify.annotations.NullMarked;
