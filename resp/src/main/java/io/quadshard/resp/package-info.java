/**
 * The ports for clients of Redis GEO and of Tile38: adapters over the service layer, on the Netty
 * that gRPC brings.
 */
package io.quadshard.resp;
