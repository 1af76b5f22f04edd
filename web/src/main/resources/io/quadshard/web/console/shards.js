// The shard map view, which polls the shard map and shows it on the map and as a table.

import { call, poll } from './api.js';
import { button, byId, paragraph, refresh, row, table, title } from './dom.js';
import { WORLD, cellsOf } from './geometry.js';
import { inspectPivot } from './inspect.js';
import { centre, space } from './map.js';
import { command, explain, explainRetried, notice } from './notice.js';
import { painter, repaint } from './overlay.js';
import { changed, on, state } from './state.js';
import { counted, grouped, pivotName, place } from './words.js';

const INK = '#17324d';

/** While one runs, and after one has failed. */
let rebalancing = null;

painter('asked', (pen) =>
  state.map?.shards.filter(({ id }) => state.asked.has(id)).forEach(({ cell }) => pen.box(cell, '#ffe39a70')));

painter('shards', (pen) => {
  if (state.geo) pen.frame(WORLD, '#aab6c2');
  if (!state.map) return;
  const { pivots } = state.map;
  pivots.forEach(({ point, cell, depth }) => pen.axes(point, cell, `${INK}b0`, depth ? 1 : 2));
  pen.dots(pivots.map(({ point }) => point), 5, '#fff', INK);
});

painter('labels', (pen) => {
  for (const { id, cell, leader, recordCount } of state.map?.shards ?? []) {
    pen.label(cell, [`shard ${id} on ${leader || 'no node'}`, counted(recordCount, 'record')], INK);
  }
});

async function rebalance() {
  if (rebalancing?.running) return;
  changed('transferAsked');
  const mine = (rebalancing = { running: true });
  render();
  await call('Rebalance', { collection: state.collection }).catch((error) => { mine.error = error; });
  mine.running = false;
  render();
  reload();
}

function render() {
  repaint();
  if (!state.map) {
    byId('totals').textContent = '';
    refresh('shards');
    return;
  }
  const { shards, pivots, settled, total } = state.map;
  byId('totals').textContent = `${counted(total, 'record')} ${state.geo ? 'on the globe' : 'on a plane'}, `
    + `in ${counted(shards.length, 'shard')}${settled ? '' : '; a transfer is running or due'}`;
  const balance = button(rebalancing?.running ? 'Rebalancing…' : 'Rebalance', rebalance);
  refresh('shards',
    title('Shards', state.role === 'admin' && balance),
    table(['Shard', 'Records', 'Leader', 'Replicas'], shards.map((shard) => row(
      [shard.id, grouped(shard.recordCount), shard.leader || 'none', shard.replicas.join(' ')],
      state.asked.has(shard.id) ? 'asked' : ''))),
    table(['Pivot', 'Level', 'At'], pivots.map((pivot) => row([
      button(pivotName(pivot), () => { centre(pivot.point); inspectPivot(pivot); }, 'link'),
      String(pivot.depth + 1),
      place(pivot.point),
    ])), 'pivots'),
    rebalancing?.error && paragraph(explain(rebalancing.error), 'bad'));
}

const reload = poll(1_500, async (signal) => {
  const { collection } = state;
  try {
    if (collection) {
      const map = await call('GetShardMap', { collection }, signal);
      const cells = cellsOf(map.root, space());
      cells.shards.sort((a, b) => a.id - b.id);
      const total = cells.shards.reduce((sum, shard) => sum + Number(shard.recordCount), 0);
      state.map = { ...map, ...cells, total };
      changed('map');
    }
    notice('shards', null);
    notice('empty', state.map?.total === 0 && `“${collection}” has no records`,
      'Load a file of places, and they will appear here.', command(`quadshard import ${collection} FILE`));
  } catch (error) {
    if (!signal.aborted) notice('shards', 'The shards cannot be shown', explainRetried(error));
  }
});

on('map', render);
on('asked', render);
on('records', reload);
on('collection', () => {
  rebalancing = null;
  render();
  reload();
});
