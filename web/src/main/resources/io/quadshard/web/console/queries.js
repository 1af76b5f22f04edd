// The queries that the tools draw: a region's records, and the nearest to a point.

import { present } from './answer.js';
import { call } from './api.js';
import { nearestCommand, searchCommand } from './command.js';
import { actions, button, element, paragraph, row, table } from './dom.js';
import { saveButton } from './editor.js';
import { startFence } from './fence.js';
import { offerForRecords, reachOf, recordLink } from './inspect.js';
import { explain } from './notice.js';
import { MOST_DRAWN } from './records.js';
import { state } from './state.js';
import { counted, distance, fieldsOf, grouped, place } from './words.js';

const LISTED = 50;
const NEIGHBOURS = 10;

/** Text mostly speaks for itself, and other values need their names. */
const brief = (record) =>
  fieldsOf(record).slice(0, 8)
    .map(([name, text, type]) => (type === 'text' ? text.slice(0, 80) : `${name} ${text}`))
    .join(' · ').replace(/\s/g, ' ');

const asked = ({ shardIds }) =>
  `Asked ${shardIds.length} of ${counted(state.map?.shards.length ?? shardIds.length, 'shard')}`
  + `${shardIds.length ? `: ${shardIds.slice(0, 20).join(', ')}` : ''}${shardIds.length > 20 ? '…' : '.'}`;

/** A table of a region's records by id, and a button that adds each next page. */
function listing(query, first) {
  const rowsOf = ({ records }) => records.map((record) => row([recordLink(record), brief(record)]));
  const list = table(['Id', 'Fields'], rowsOf(first));
  const failure = paragraph('', 'bad');
  let pageToken = first.nextPageToken;
  let isBusy = false;
  const more = button('More', async () => {
    if (isBusy) return;
    isBusy = true;
    try {
      const page = await call('Search', { ...query, pageToken });
      const rows = rowsOf(page);
      list.querySelector('tbody').append(...rows);
      rows[0]?.querySelector('button').focus();
      pageToken = page.nextPageToken;
      more.hidden = !pageToken;
      failure.textContent = '';
    } catch (error) {
      failure.textContent = explain(error);
    }
    isBusy = false;
  });
  more.hidden = !pageToken;
  return [list, failure, actions(more)];
}

/** The record is that whose stored shape the region names, if it does. */
export function askRegion(shape, region, record) {
  const reach = region.circle?.radius ?? region.corridor?.distance;
  const name = reach === undefined ? shape : `${shape} of ${distance(reach, state.geo)}`;
  present(`In the ${name}`, { region, record }, async (ask) => {
    const { collection, where } = state;
    const query = { collection, region, where, pageSize: LISTED, omitShapes: true };
    const [{ count, stats }, dots, first] = await Promise.all([
      ask('Count', { region, where }),
      ask('Search', { region, where, limit: MOST_DRAWN, sample: true, pointsOnly: true }),
      ask('Search', query),
    ]);
    const cut = dots.truncated ? `An even sample of ${grouped(MOST_DRAWN)} is marked.` : '';
    return {
      heading: `${counted(count, 'record')} in the ${name}`,
      stats,
      isFiltered: true,
      shapes: { points: dots.records.map(({ point }) => point) },
      content: [
        paragraph(`${asked(stats)} ${cut}`, 'quiet'),
        ...(first.records.length ? listing(query, first) : [paragraph('Draw a larger one, or watch it for records that come.')]),
        actions(button('Watch this area', () => startFence(name, region)), saveButton(region)),
        searchCommand(region, where),
      ],
    };
  });
}

export function askNearest(from) {
  present(`Nearest to ${place(from)}`, { from }, async (ask) => {
    const { neighbors, stats } = await ask('Nearest', { point: from, limit: NEIGHBOURS, where: state.where, omitShapes: true });
    const rows = neighbors.map((near) =>
      row([recordLink(near.record), distance(near.distance, state.geo), brief(near.record)]));
    return {
      stats,
      isFiltered: true,
      shapes: { points: neighbors.map(({ record }) => record.point) },
      content: [paragraph(asked(stats), 'quiet'), table(['Id', 'Distance', 'Fields'], rows), nearestCommand(from, NEIGHBOURS, state.where)],
    };
  });
}

/** Records on one spot hide each other, so each offers a list of them all. */
offerForRecords(({ point, bounds }) => {
  const offer = element('div', {});
  const region = { box: reachOf(point) };
  if (!bounds) {
    call('Count', { collection: state.collection, region, where: state.where }).then(
      ({ count }) => count > 1 && offer.append(actions(button(`All ${counted(count, 'record')} here`, () => askRegion('spot', region)))),
      // The record's own line tells of an outage.
      () => {});
  }
  return offer;
});
