// The queries that the tools draw: a region's records, and the nearest to a point.

import { present } from './answer.js';
import { actions, button, paragraph, row, table } from './dom.js';
import { startFence } from './fence.js';
import { recordLink } from './inspect.js';
import { explain } from './notice.js';
import { MOST_DRAWN } from './records.js';
import { state } from './state.js';
import { counted, distance, fieldsOf, grouped, place } from './words.js';

const LISTED = 50;

/** Text mostly speaks for itself, and other values need their names. */
const brief = (record) =>
  fieldsOf(record).slice(0, 8)
    .map(([name, text, type]) => (type === 'text' ? text.slice(0, 80) : `${name} ${text}`))
    .join(' · ').replace(/\s/g, ' ');

const asked = ({ shardIds }) =>
  `Asked ${shardIds.length} of ${counted(state.map?.shards.length ?? shardIds.length, 'shard')}`
  + `${shardIds.length ? `: ${shardIds.slice(0, 20).join(', ')}` : ''}${shardIds.length > 20 ? '…' : '.'}`;

/** A table of a region's records by id, and a button that adds each next page. */
function listing(ask, query, first) {
  const rowsOf = ({ records }) => records.map((record) => row([recordLink(record), brief(record)]));
  const list = table(['Id', 'Fields'], rowsOf(first));
  let pageToken = first.nextPageToken;
  const more = button('More', async () => {
    more.disabled = true;
    try {
      const page = await ask('Search', { ...query, pageToken });
      list.querySelector('tbody').append(...rowsOf(page));
      pageToken = page.nextPageToken;
      more.hidden = !pageToken;
    } catch (error) {
      more.replaceWith(paragraph(explain(error), 'bad'));
    }
    more.disabled = false;
  });
  more.hidden = !pageToken;
  return [list, actions(more)];
}

/** The record is that whose stored shape the region names, if it does. */
export function askRegion(shape, region, record) {
  const reach = region.circle?.radius ?? region.corridor?.distance;
  const name = reach === undefined ? shape : `${shape} of ${distance(reach, state.geo)}`;
  const { where } = state;
  present(`In the ${name}`, { region, record }, async (ask) => {
    const query = { region, where, pageSize: LISTED, omitShapes: true };
    const [{ count, stats }, dots, first] = await Promise.all([
      ask('Count', { region, where }),
      ask('Search', { region, where, limit: MOST_DRAWN, sample: true, pointsOnly: true }),
      ask('Search', query),
    ]);
    const cut = dots.truncated ? `An even sample of ${grouped(MOST_DRAWN)} is marked.` : '';
    return {
      heading: `${counted(count, 'record')} in the ${name}`,
      stats,
      shapes: { points: dots.records.map(({ point }) => point) },
      content: [
        paragraph(`${asked(stats)} ${cut}`, 'quiet'),
        ...(first.records.length ? listing(ask, query, first) : [paragraph('Draw a larger one, or watch it for records that come.')]),
        actions(button('Watch this area', () => startFence(name, region))),
      ],
    };
  });
}

export function askNearest(from) {
  present(`Nearest to ${place(from)}`, { from }, async (ask) => {
    const { neighbors, stats } = await ask('Nearest', { point: from, limit: 10, where: state.where, omitShapes: true });
    const rows = neighbors.map((near) =>
      row([recordLink(near.record), distance(near.distance, state.geo), brief(near.record)]));
    return {
      stats,
      shapes: { points: neighbors.map(({ record }) => record.point) },
      content: [paragraph(asked(stats), 'quiet'), table(['Id', 'Distance', 'Fields'], rows)],
    };
  });
}
