/**
 * Records in primitive arrays, with no object per record. A record is named by its slot, a small
 * integer that it keeps until it is removed. Internal; readers may share a table, a writer may not.
 */
@NullMarked
package io.quadshard.core.table;

import org.jspecify.annotations.NullMarked;
