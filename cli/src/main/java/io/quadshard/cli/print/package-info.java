/**
 * The printers of results and of experiments' reports: tables for people, JSON for scripts, CSV and
 * GeoJSON; and the progress bar. Internal.
 */
@NullMarked
package io.quadshard.cli.print;

import org.jspecify.annotations.NullMarked;
