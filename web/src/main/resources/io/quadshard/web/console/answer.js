// The answer panel: a query's answer, and the shards that it asked. Each answer is an entry in the
// browser's history, so Back returns to the one before, as it was left.

import { call, poll } from './api.js';
import { actions, button, byId, fill, paragraph, reveal, title } from './dom.js';
import { outlines } from './geometry.js';
import { explain } from './notice.js';
import { painter, repaint } from './overlay.js';
import { drawShape } from './shapes.js';
import { changed, on, state } from './state.js';

const ORANGE = '#c2410c';

const MOST_KEPT = 30;

/** The answers that Back can return to, by the key in their history entries. */
const kept = new Map();
let shown = null;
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

function show(answer) {
  shown = answer;
  draw(answer?.shapes ?? {}, answer?.stats);
  if (!answer) {
    fill('answer');
    return;
  }
  const back = kept.has(answer.before) && button('Back', () => history.back());
  fill('answer', title(answer.heading, back, button('Clear', clearAnswer)), ...answer.content);
  reveal('answer');
}

/** Notes where the user was in the answer that is shown. */
function leave() {
  running.abort();
  if (shown) Object.assign(shown, { scroll: byId('answer').querySelector('.rows')?.scrollTop, focus: document.activeElement });
}

export function clearAnswer() {
  leave();
  history.replaceState(null, '');
  show(null);
}

const askIn = (signal) => (method, request) => call(method, { collection: state.collection, ...request }, signal);

async function run(answer) {
  running.abort();
  const { signal } = (running = new AbortController());
  show(Object.assign(answer, answer.start, { content: [paragraph('Asking…', 'quiet')], isWhole: false }));
  try {
    const result = await answer.task(askIn(signal));
    if (signal.aborted) return;
    show(Object.assign(answer, result, { shapes: { ...answer.shapes, ...result.shapes }, isWhole: true }));
  } catch (error) {
    const content = [paragraph(explain(error), 'bad'), actions(button('Try again', () => run(answer)))];
    if (!signal.aborted) show(Object.assign(answer, { content, isWhole: true }));
  }
}

/**
 * Shows what a task gives: content, and any of a heading, shapes, stats, isFiltered (it is run again when
 * the filter changes) and update (it is called every few seconds, and may give new shapes).
 * Returns a function that says whether it is still shown.
 */
export function present(heading, shapes, task) {
  leave();
  const key = Math.random();
  kept.set(key, { key, start: { heading, shapes }, task, collection: state.collection, before: shown?.key });
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  history.pushState({ key }, '');
  run(kept.get(key));
  return () => shown?.key === key;
}

function restore() {
  const answer = kept.get(history.state?.key);
  leave();
  show(answer?.isWhole && answer.collection === state.collection ? answer : null);
  if (!shown) return;
  byId('answer').querySelector('.rows')?.scrollTo(0, shown.scroll ?? 0);
  if (byId('answer').contains(shown.focus)) shown.focus.focus({ preventScroll: true });
}

addEventListener('popstate', restore);
on('collection', restore);
on('filter', () => shown?.isFiltered && run(shown));

poll(1_500, async (signal) => {
  const answer = shown;
  const shapes = await answer?.update?.(askIn(signal));
  if (shapes && answer === shown) draw((answer.shapes = shapes), answer.stats);
});
