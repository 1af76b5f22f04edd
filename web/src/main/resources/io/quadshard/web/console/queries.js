// The queries that the tools draw: a region's records, and the nearest to a point.

import { present } from './answer.js';
import { actions, button, paragraph, row, table } from './dom.js';
import { startFence } from './fence.js';
import { recordLink } from './inspect.js';
import { MOST_DRAWN } from './records.js';
import { state } from './state.js';
import { counted, distance, fieldsOf, place } from './words.js';

const LISTED = 50;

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
