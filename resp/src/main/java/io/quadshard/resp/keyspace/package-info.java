/**
 * The store as both dialects see it: keys that come with their first write, and read as empty until
 * then.
 */
package io.quadshard.resp.keyspace;
