/**
 * The parts that all formats share: the interfaces of readers and writers, the import context and
 * its flags, the parsing of coordinates, the types of fields, and the notes on what was guessed.
 * Internal.
 */
@NullMarked
package io.quadshard.formats.row;

import org.jspecify.annotations.NullMarked;
