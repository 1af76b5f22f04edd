/**
 * The failures of internal calls. Each type names its remedy, and says whether the write may have
 * applied. Callers of the public API never see them. Internal.
 */
@NullMarked
package io.quadshard.cluster.error;

import org.jspecify.annotations.NullMarked;
