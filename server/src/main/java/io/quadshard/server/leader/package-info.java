/**
 * The work of a data group's leader, outside its state machine: it admits and logs writes, sweeps
 * expired records and serves journals. None of it is replicated, and a new leader starts it afresh.
 * Internal.
 */
@NullMarked
package io.quadshard.server.leader;

import org.jspecify.annotations.NullMarked;
