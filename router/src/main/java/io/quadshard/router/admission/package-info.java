/** The limits past which a router refuses calls and connections. Internal. */
@NullMarked
package io.quadshard.router.admission;

import org.jspecify.annotations.NullMarked;
