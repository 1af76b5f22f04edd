/** The commands of the Redis port. */
package io.quadshard.resp.redis;
