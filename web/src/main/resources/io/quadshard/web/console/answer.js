// Runs a query, and shows its answer and the shards that it asked. A later one replaces an earlier.

import { call } from './api.js';
import { actions, button, fill, paragraph, row, table, title } from './dom.js';
import { startFence } from './fence.js';
import { outlines } from './geometry.js';
import { painter, repaint } from './overlay.js';
import { inspectRecord } from './inspect.js';
import { explain } from './notice.js';
import { MOST_DRAWN } from './records.js';
import { changed, on, state } from './state.js';
import { counted, distance, fieldsOf, place } from './words.js';

const LISTED = 50;
const ORANGE = '#c2410c';

let running = new AbortController();
let drawn = {};

painter('answer', (pen) => {
  const { region, from, points = [] } = drawn;
  if (region) outlines(region, state.geo).forEach((ring) => pen.shape(ring, ORANGE, `${ORANGE}12`));
  if (from) {
    points.filter(({ x }) => !state.geo || Math.abs(x - from.x) < 180)
      .forEach((point) => pen.shape([from, point], `${ORANGE}70`));
    pen.dots([from], 3, '#fff', ORANGE);
  }
  pen.dots(points, points.length > 500 ? 1.6 : points.length > 1 ? 3.5 : 8, '#ea580c');
});

function draw(shapes, stats) {
  drawn = shapes;
  state.asked = new Set(stats?.shardIds);
  changed('asked');
  repaint();
}

export function clearAnswer() {
  running.abort();
  draw({});
  fill('answer');
}

on('collection', clearAnswer);

/** Shows what a task gives: a heading, content, shapes and stats, or null for nothing. */
export async function present(heading, shapes, task) {
  running.abort();
  const { signal } = (running = new AbortController());
  const panel = (text, ...content) => fill('answer', title(text, button('Clear', clearAnswer)), ...content);
  draw(shapes);
  panel(heading, paragraph('Asking…', 'quiet'));
  try {
    const answer = await task((method, request) => call(method, { collection: state.collection, ...request }, signal));
    if (signal.aborted) return;
    if (!answer) {
      clearAnswer();
      return;
    }
    draw({ ...shapes, ...answer.shapes }, answer.stats);
    panel(answer.heading ?? heading, ...answer.content);
  } catch (error) {
    if (!signal.aborted) panel(heading, paragraph(explain(error), 'bad'));
  }
}

export const recordLink = ({ id }) => button(id, () => inspectRecord(id), 'link');

/** Text mostly speaks for itself, and other values need their names. */
const brief = (record) =>
  fieldsOf(record).slice(0, 8)
    .map(([name, text, type]) => (type === 'text' ? text.slice(0, 80) : `${name} ${text}`))
    .join(' · ').replace(/\s/g, ' ');

const asked = ({ shardIds }) =>
  `Asked ${shardIds.length} of ${counted(state.map?.shards.length ?? shardIds.length, 'shard')}`
  + `${shardIds.length ? `: ${shardIds.slice(0, 20).join(', ')}` : ''}${shardIds.length > 20 ? '…' : '.'}`;

export function askRegion(shape, region) {
  const name = region.circle ? `circle of ${distance(region.circle.radius, state.geo)}` : shape;
  present(`In the ${name}`, { region }, async (ask) => {
    const [{ count, stats }, dots, { records }] = await Promise.all([
      ask('Count', { region }),
      ask('Search', { region, limit: MOST_DRAWN, pointsOnly: true }),
      ask('Search', { region, limit: LISTED }),
    ]);
    const cut = Number(count) > LISTED ? `The first ${LISTED} are listed.` : '';
    return {
      heading: `${counted(count, 'record')} in the ${name}`,
      stats,
      // Some of very many would all be in one place, and look like the whole.
      shapes: { points: dots.truncated ? [] : dots.records.map((record) => record.point) },
      content: [
        paragraph(`${asked(stats)} ${cut}`, 'quiet'),
        records.length
          ? table(['Id', 'Fields'], records.map((record) => row([recordLink(record), brief(record)])))
          : paragraph('Draw a larger one, or watch it for records that come.'),
        actions(button('Watch this area', () => startFence(name, region))),
      ],
    };
  });
}

export function askNearest(from) {
  present(`Nearest to ${place(from)}`, { from }, async (ask) => {
    const { neighbors, stats } = await ask('Nearest', { point: from, limit: 10 });
    const rows = neighbors.map((near) =>
      row([recordLink(near.record), distance(near.distance, state.geo), brief(near.record)]));
    return {
      stats,
      shapes: { points: neighbors.map(({ record }) => record.point) },
      content: [paragraph(asked(stats), 'quiet'), table(['Id', 'Distance', 'Fields'], rows)],
    };
  });
}
