// The answer panel: a query's answer, and the shards that it asked. Each query replaces the last.

import { call } from './api.js';
import { button, fill, paragraph, title } from './dom.js';
import { outlines } from './geometry.js';
import { explain } from './notice.js';
import { painter, repaint } from './overlay.js';
import { drawShape } from './shapes.js';
import { changed, on, state } from './state.js';

const ORANGE = '#c2410c';

let running = new AbortController();
let drawn = {};

painter('answer', (pen) => {
  const { region, from, record, points = [] } = drawn;
  if (record) drawShape(pen, record, ORANGE, `${ORANGE}24`);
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
