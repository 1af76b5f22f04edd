/** Certificates, keys and tokens, read from files. No error quotes a secret. Internal. */
@NullMarked
package io.quadshard.cluster.tls;

import org.jspecify.annotations.NullMarked;
