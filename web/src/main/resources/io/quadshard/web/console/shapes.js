// The layer that draws the stored shapes in view. Each is fetched once for each version.

import { call } from './api.js';
import { outlines } from './geometry.js';
import { scale } from './map.js';
import { painter, repaint } from './overlay.js';
import { on, state } from './state.js';

const MOST_SHAPES = 1_500;

/** A smaller shape is left to its anchor's dot. */
const LEAST_PIXELS = 4;

/** So many of the largest shapes fit in one reply. */
const IDS_PER_CALL = 12;

const CALLS_AT_ONCE = 4;

/** By id, the record with its shape. */
let known = new Map();

/** Takes each jump across the antimeridian the short way. */
function unwrapped(points) {
  let last = points[0].x;
  return points.map(({ x, y }) => ({ x: (last = x - 360 * Math.round((x - last) / 360)), y }));
}

/** Draws a record's shape, if it has one. */
export function drawShape(pen, { shape }, stroke, fill) {
  if (!shape) return;
  const path = ({ points }) => (shape.antimeridian === 'ANTIMERIDIAN_CROSS' ? unwrapped(points) : points);
  const polygons = shape.polygons.map(({ rings }) => rings.map(path));
  const lines = shape.lines.map(path);
  const wraps = state.geo && [...polygons.flat(), ...lines].some((points) => points.some(({ x }) => Math.abs(x) > 180));
  for (const shift of wraps ? [-360, 0, 360] : [0]) {
    const moved = (points) => (shift ? points.map(({ x, y }) => ({ x: x + shift, y })) : points);
    polygons.forEach((rings) => pen.paths(rings.map(moved), stroke, fill));
    pen.paths(lines.map(moved), stroke);
  }
  shape.circles.forEach((circle) => pen.paths(outlines({ circle }, state.geo), stroke, fill));
  pen.dots(shape.points, 2.2, stroke);
}

painter('shapes', (pen) => known.forEach((record) => drawShape(pen, record, '#2563ab', '#2563ab1c')));

const pixels = ({ west, south, east, north }) =>
  Math.max(east - west + (west > east ? 360 : 0), north - south) * scale();

/** Draws the largest of these records' shapes, given their bounds, and forgets all others. */
export async function showShapes(collection, records, signal) {
  const wanted = records.filter(({ bounds }) => bounds && pixels(bounds) >= LEAST_PIXELS)
    .sort((a, b) => pixels(b.bounds) - pixels(a.bounds)).slice(0, MOST_SHAPES);
  const shown = (known = new Map(wanted.filter(({ id }) => known.has(id)).map(({ id }) => [id, known.get(id)])));
  const missing = wanted.filter(({ id, version }) => shown.get(id)?.version !== version).map(({ id }) => id);
  repaint();
  await Promise.all(Array.from({ length: CALLS_AT_ONCE }, async () => {
    while (missing.length) {
      const found = await call('Get', { collection, ids: missing.splice(0, IDS_PER_CALL) }, signal);
      found.records.forEach((record) => shown.set(record.id, record));
      repaint();
    }
  }));
}

on('collection', () => (known = new Map()));
