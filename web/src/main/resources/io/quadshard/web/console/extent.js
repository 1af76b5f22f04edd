// The extent of a collection's records, worked out here because the API has no call for it.

import { call } from './api.js';
import { WORLD, boxAround, corners, span } from './geometry.js';

/** A power of two, so that cells stay put as the map pans, and not so small that a column overflows. */
export function cellSizeFor(wanted, box) {
  const farthest = Math.max(...Object.values(box).map(Math.abs));
  return 2 ** Math.ceil(Math.log2(Math.max(wanted, farthest / 2 ** 26, Number.MIN_VALUE)));
}

/** A plane has no edge, so a box grows from a sample until little is outside it. */
async function roughly(collection, sample) {
  let box = boxAround(sample);
  const total = Number((await call('Count', { collection })).count);
  for (let i = 0; i < 20 && span(box) < 1e100; i++) {
    if (Number((await call('Count', { collection, region: { box } })).count) >= 0.999 * total) break;
    const step = 4 * span(box) || 1;
    box = { west: box.west - step, south: box.south - step, east: box.east + step, north: box.north + step };
  }
  return box;
}

/** Returns null if there is no record. */
export async function extentOf(collection, geo) {
  const { records } = await call('Search', { collection, limit: 200, pointsOnly: true });
  const sample = records.map((record) => record.point);
  if (sample.length < 200) return sample.length ? boxAround(sample) : null;
  let box = geo ? WORLD : await roughly(collection, sample);
  // Each grid shows which part of the last box has records.
  for (let before = Infinity; span(box) < before / 4 && span(box) > 0; ) {
    before = span(box);
    const cellSize = cellSizeFor(before / 64, geo ? WORLD : box);
    const { cells } = await call('Density', { collection, region: { box }, cellSize });
    if (cells.length) box = boxAround(cells.flatMap((cell) => corners(cell.bounds)));
  }
  return box;
}
