/** Certificates, keys and tokens, read from files. No error quotes a secret. Internal. */
@NullMarked
package io.quadshard.proto.secure;

import org.jspecify.annotations.NullMarked;
