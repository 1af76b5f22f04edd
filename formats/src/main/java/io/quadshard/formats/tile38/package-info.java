/** Tile38's forms of records, fields and fence messages, which its port and its webhooks share. */
package io.quadshard.formats.tile38;
