/** The format version of stored data, and files that survive a crash. Internal. */
@NullMarked
package io.quadshard.server.storage;

import org.jspecify.annotations.NullMarked;
