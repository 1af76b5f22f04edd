/**
 * The public API with no transport: roles, admission, validation and the calls themselves. Each
 * port is an adapter over {@link io.quadshard.router.service.ServiceLayer}. Internal.
 */
@NullMarked
package io.quadshard.router.service;

import org.jspecify.annotations.NullMarked;
