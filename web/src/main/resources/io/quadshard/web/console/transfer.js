// The view of a subtree transfer: the two strips between the old pivot's axes and its
// replacement's, and the records in them.

import { call } from './api.js';
import { actions, button, paragraph, refresh, row, table, title } from './dom.js';
import { boxAround, samePlace, span } from './geometry.js';
import { recordLink } from './inspect.js';
import { show, space } from './map.js';
import { explain } from './notice.js';
import { painter, repaint } from './overlay.js';
import { MOST_DRAWN } from './records.js';
import { on, state } from './state.js';
import { clock, counted, grouped, pivotName } from './words.js';

const PURPLE = '#9333ea';
const LISTED = 50;

/** The shard map before the latest. */
let before = null;
let shown = null;
/** Pivots that move can cause one a second, so once the user has cleared the panel it stays so until they act. */
let wanted = true;

painter('strips', (pen) => {
  if (!shown) return;
  shown.strips.forEach((strip) => pen.box(strip, `${PURPLE}38`, 7));
  pen.axes(shown.oldPivot.point, shown.cell, `${PURPLE}90`, 1);
  pen.dots(shown.points, shown.points.length > 500 ? 1.8 : 4, PURPLE);
  pen.dots([shown.oldPivot.point], 5, '#fff', PURPLE);
});

function clear() {
  shown = null;
  refresh('transfer');
  repaint();
}

function dismiss() {
  wanted = false;
  clear();
}

on('collection', () => {
  before = null;
  wanted = true;
  clear();
});

on('transferAsked', () => {
  wanted = true;
});

on('map', () => {
  const known = new Set(before?.recentTransfers.map((transfer) => JSON.stringify(transfer)));
  const fresh = state.map.recentTransfers.filter((transfer) => !known.has(JSON.stringify(transfer)));
  if (before && fresh.length && wanted) {
    // One transfer may set off others below it.
    const widest = fresh.reduce((a, b) => (Number(b.recordsBelow) > Number(a.recordsBelow) ? b : a));
    const pivot = state.map.pivots.find((each) => samePlace(each, widest.newPivot))
      ?? before.pivots.find((each) => samePlace(each, widest.oldPivot));
    present(widest, pivot?.cell ?? space(), fresh.length - 1);
  }
  before = state.map;
});

/** The store's order: by one axis, then the other, then the id's bytes. */
function isPast(record, pivot, first, second) {
  const [a, b] = [record.id, pivot.id].map((id) => new TextEncoder().encode(id));
  const differs = a.findIndex((byte, i) => byte !== b[i]);
  return (record.point[first] - pivot.point[first] || record.point[second] - pivot.point[second]
    || (differs < 0 ? a.length - b.length : a[differs] - (b[differs] ?? -1))) >= 0;
}

const quadrant = (record, pivot) =>
  (isPast(record, pivot, 'y', 'x') ? 'N' : 'S') + (isPast(record, pivot, 'x', 'y') ? 'E' : 'W');

async function present({ oldPivot, newPivot, recordsMoved, recordsBelow }, cell, others) {
  const gap = boxAround([oldPivot.point, newPivot.point]);
  const strips = [{ ...cell, west: gap.west, east: gap.east }, { ...cell, south: gap.south, north: gap.north }];
  const mine = (shown = { oldPivot, cell, strips, points: [] });
  const margin = 4 * span(gap);
  const around = { west: gap.west - margin, south: gap.south - margin, east: gap.east + margin, north: gap.north + margin };
  const share = ((100 * recordsMoved) / Math.max(1, recordsBelow)).toFixed(2);
  const seenAt = clock();
  const panel = (...more) => {
    refresh('transfer',
      title(`${counted(recordsMoved, 'record')} changed shard`, button('Clear', dismiss)),
      paragraph(`The latest transfer, seen at ${seenAt}.`, 'quiet'),
      paragraph(`That is ${share}% of the ${grouped(recordsBelow)} that reinsertion would have moved: `
        + 'only those in the two purple strips.'),
      table([], [row(['old pivot', pivotName(oldPivot)]), row(['new pivot', pivotName(newPivot)])]),
      others > 0 && paragraph(`${counted(others, 'smaller transfer')} went with it.`, 'quiet'),
      ...more,
      actions(button('Zoom to the pivots', () => show(around))));
    repaint();
  };
  panel();
  try {
    // JSON has no infinite number, so the sides go as text.
    const regions = strips.map((strip) =>
      ({ box: Object.fromEntries(Object.entries(strip).map(([side, at]) => [side, String(at)])) }));
    const { records, truncated } = await call('Search',
      { collection: state.collection, region: { anyOf: { regions } }, limit: MOST_DRAWN, pointsOnly: true });
    const moved = records.filter((record) => quadrant(record, oldPivot) !== quadrant(record, newPivot));
    if (shown !== mine) return;
    // Some of very many would all be in one place, and look like the whole.
    mine.points = truncated ? [] : moved.map((record) => record.point);
    panel(
      moved.length > 0 && table(['Now in the strips', 'From', 'To'], moved.slice(0, LISTED).map((record) =>
        row([recordLink(record), quadrant(record, oldPivot), quadrant(record, newPivot)])), 'moved'),
      moved.length > LISTED && paragraph(`The first ${LISTED} are listed.`, 'quiet'));
  } catch (error) {
    if (shown === mine) panel(paragraph(explain(error), 'bad'));
  }
}
