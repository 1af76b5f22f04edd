/** A connection's order of commands and its flow control, whatever its dialect. */
package io.quadshard.resp.connection;
