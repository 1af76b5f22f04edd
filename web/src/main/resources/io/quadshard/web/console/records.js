// The layer that draws the records in view if they are few, and else their density. Either way the
// browser holds some thousands of things, however large the collection is.

import { call, poll } from './api.js';
import { byId } from './dom.js';
import { map, scale, view } from './map.js';
import { explainRetried, notice } from './notice.js';
import { painter, repaint } from './overlay.js';
import { showShapes } from './shapes.js';
import { on, state } from './state.js';
import { counted, grouped } from './words.js';

export const MOST_DRAWN = 5_000;

const CELL_PIXELS = 3;
const MOST_CELLS = 30_000;
const RAMP = ['#a3cbe6', '#7db4da', '#5596cc', '#3a78bd', '#3356a3', '#2c3582', '#1d1554'];

let records = [];
let points = [];
let cells = [];

byId('ramp').style.background = `linear-gradient(to right, ${RAMP})`;

painter('records', (pen) => {
  cells.forEach(({ bounds, colour }) => pen.cell(bounds, colour));
  pen.dots(points, points.length > 500 ? 2.2 : 3.5, '#2563ab');
});

/** Those that are drawn as dots. */
export const recordsInView = () => records;

function draw(newRecords, newCells, words) {
  [records, cells] = [newRecords, newCells];
  points = records.map(({ point }) => point);
  byId('showing').textContent = words;
  byId('ramp').hidden = cells.length === 0;
  repaint();
}

/** A power of two, so that cells stay put as the map pans, and not so small that a column overflows. */
function cellSizeFor(wanted, box) {
  const farthest = Math.max(...Object.values(box).map(Math.abs));
  return 2 ** Math.ceil(Math.log2(Math.max(wanted, farthest / 2 ** 26, Number.MIN_VALUE)));
}

async function load(collection, signal) {
  const box = view();
  const request = { collection, region: { box }, where: state.where };
  const { count } = await call('Count', request, signal);
  if (Number(count) <= MOST_DRAWN) {
    const pointsOnly = !state.map?.hasHadShapes;
    const found = await call('Search', { ...request, limit: 2 * MOST_DRAWN, pointsOnly, omitShapes: true }, signal);
    const advice = found.records.length ? '' : '; Fit shows where they are';
    draw(found.records, [], `${counted(found.records.length, 'record')} in view${advice}`);
    await showShapes(collection, found.records, signal);
    return;
  }
  await showShapes(collection, [], signal);
  const { x, y } = map.getSize();
  const pixels = Math.max(CELL_PIXELS, Math.sqrt((x * y) / MOST_CELLS / 2));
  const grid = await call('Density', { ...request, cellSize: cellSizeFor(pixels / scale(), box) }, signal);
  const most = grid.cells.reduce((a, cell) => Math.max(a, Number(cell.count)), 1);
  const colour = (n) => RAMP[Math.floor((RAMP.length * Math.log(n)) / Math.log(most + 1))];
  draw([], grid.cells.map((cell) => ({ bounds: cell.bounds, colour: colour(Number(cell.count)) })),
    `${counted(count, 'record')} in view, as density: up to ${grouped(most)} a cell`);
}

const reload = poll(1_000, async (signal) => {
  try {
    if (state.collection) await load(state.collection, signal);
    notice('records', null);
  } catch (error) {
    if (!signal.aborted) notice('records', 'The records cannot be shown', explainRetried(error));
  }
});

map.on('moveend', reload);
on('records', reload);
on('filter', reload);
on('collection', () => {
  draw([], [], state.collection ? 'Loading the records…' : '');
  reload();
});
