/** Access control: bearer tokens and their roles. Internal. */
@NullMarked
package io.quadshard.router.access;

import org.jspecify.annotations.NullMarked;
