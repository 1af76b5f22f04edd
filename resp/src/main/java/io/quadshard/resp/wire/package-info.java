/** RESP on the wire: commands in, and replies out. */
package io.quadshard.resp.wire;
