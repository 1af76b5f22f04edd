// The panel that shows the hooks of the collection in view, and how their deliveries go.

import { call, poll } from './api.js';
import { element, paragraph, refresh, row, table, title } from './dom.js';
import { explainRetried } from './notice.js';
import { on, state } from './state.js';
import { counted, grouped } from './words.js';

const MOST_SHOWN = 50;

function age(duration) {
  if (!duration) return '';
  const seconds = parseFloat(duration);
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7_200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3_600)} h`;
}

const trouble = ({ hook, status: { lastError, lastErrorTime, isFailing, dropped } }) => [
  lastError && paragraph(
    `${hook.name} ${isFailing ? 'is failing' : `last failed at ${new Date(lastErrorTime).toLocaleTimeString()}`}: ${lastError}`,
    isFailing ? 'bad' : 'quiet'),
  Number(dropped) > 0 && paragraph(`${hook.name} has dropped ${counted(Number(dropped), 'event')}.`, 'bad'),
];

/** Those that fail come first, and then those with the most events waiting. */
function describe({ hooks }) {
  const own = hooks.filter(({ hook }) => hook.collection === state.collection || hook.zones?.collection === state.collection)
    .sort((a, b) => b.status.isFailing - a.status.isFailing || b.status.backlog - a.status.backlog);
  const shown = own.slice(0, MOST_SHOWN);
  return own.length === 0 ? [] : [
    table(['Hook', 'Sends to', 'Backlog', 'Oldest'], shown.map(({ hook, status }) => row([
      element('span', { className: status.isFailing ? 'bad' : '' }, hook.name),
      hook.url ? hook.url.split(/[/?#]/)[2] : 'a consumer', grouped(status.backlog), age(status.oldestEventAge),
    ]))),
    own.length > MOST_SHOWN && paragraph(`${MOST_SHOWN} of ${counted(own.length, 'hook')}.`, 'quiet'),
    ...shown.flatMap(trouble),
  ];
}

const reload = poll(2_000, async (signal) => {
  const content = state.collection && ['hooks', 'admin'].includes(state.role)
    ? await call('ListHooks', {}, signal).then(describe, (error) => [paragraph(explainRetried(error), 'bad')])
    : [];
  if (!signal.aborted) refresh('hooks', ...(content.length ? [title('Hooks'), ...content] : []));
});

on('collection', reload);
