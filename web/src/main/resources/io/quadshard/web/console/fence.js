// The fence panel, which watches one area and lists what enters and leaves it.

import { watch } from './api.js';
import { button, paragraph, refresh, reveal, row, table, title } from './dom.js';
import { outlines } from './geometry.js';
import { recordLink } from './inspect.js';
import { explain, explainRetried } from './notice.js';
import { painter, repaint } from './overlay.js';
import { on, state } from './state.js';
import { clock, grouped, word } from './words.js';

const LISTED = 30;
const RETRY_MILLIS = 2_000;
const GREEN = '#157347';

let fence = null;
let due = false;

painter('fence', (pen) => {
  if (!fence) return;
  outlines(fence.region, state.geo).forEach((ring) => pen.shape(ring, GREEN, `${GREEN}14`));
  for (const { kind, record } of fence.crossings.slice(0, 8)) {
    pen.dots([record.point], 6, '#0000', kind === 'KIND_ENTER' ? GREEN : '#b42318');
  }
});

function render() {
  due = false;
  repaint();
  if (!fence) {
    refresh('fence');
    return;
  }
  const { name, region, where, counts, crossings, error, live, isDead } = fence;
  const tally = `${grouped(counts.KIND_ENTER)} entered, ${grouped(counts.KIND_EXIT)} left, ${grouped(counts.KIND_MOVE)} moved within.`;
  refresh('fence',
    isDead
      ? title(`Stopped watching the ${name}`, button('Start again', () => startFence(name, region)), button('Close', stop))
      : title(`${error ? 'Reconnecting to' : 'Watching'} the ${name}${where.length ? ', filtered' : ''}`, button('Stop', stop)),
    error ? paragraph((isDead ? explain : explainRetried)(error), 'bad') : paragraph(live ? `Live: ${tally}` : 'Connecting…', 'quiet'),
    crossings.length
      ? table(['Time', 'Event', 'Id'], crossings.map(({ time, kind, cause, record }) => row(
        [time ? clock(time) : '', word(kind) + (cause === 'CAUSE_PUT' ? '' : ` (${word(cause)})`), recordLink(record)],
        kind === 'KIND_ENTER' ? 'good' : 'bad')))
      : paragraph('Move a record into it, as with “quadshard put”, and it is listed here.', 'quiet'));
}

/** Events may come by the thousand, and the page changes once a frame. */
function renderSoon() {
  if (!due) requestAnimationFrame(render);
  due = true;
}

function stop() {
  fence?.running.abort();
  fence = null;
  render();
}

on('collection', stop);
on('filter', () => fence && !fence.isDead && startFence(fence.name, fence.region));

export async function startFence(name, region) {
  stop();
  const counts = { KIND_ENTER: 0, KIND_MOVE: 0, KIND_EXIT: 0 };
  const mine = (fence = { name, region, where: state.where, counts, crossings: [], running: new AbortController() });
  const { signal } = mine.running;
  const request = { collection: state.collection, fences: [{ name: 'console', region, where: mine.where }] };
  render();
  reveal('fence');
  while (!signal.aborted) {
    mine.error = await watch(request, signal, ({ events, resumeToken }) => {
      request.resumeToken = resumeToken;
      events.forEach(({ kind }) => counts[kind]++);
      const latest = events.filter(({ kind }) => kind !== 'KIND_MOVE').slice(-LISTED).reverse();
      mine.crossings = [...latest, ...mine.crossings].slice(0, LISTED);
      Object.assign(mine, { live: true, error: null });
      renderSoon();
    }).catch((error) => error);
    mine.isDead = !['OFFLINE', 'UNAVAILABLE', 'RESOURCE_EXHAUSTED'].includes(mine.error.code);
    renderSoon();
    if (mine.isDead) return;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLIS));
  }
}
