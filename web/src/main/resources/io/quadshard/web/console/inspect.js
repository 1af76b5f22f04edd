// The inspector, which shows one record or pivot, keeps it up to date, and deletes it on request.

import { present } from './answer.js';
import { call } from './api.js';
import { actions, button, byId, element, paragraph, row, table } from './dom.js';
import { between, boxAround, inside, samePlace } from './geometry.js';
import { centre, scale, space } from './map.js';
import { explain } from './notice.js';
import { changed, mayWrite, state } from './state.js';
import { clock, counted, fieldsOf, pivotName, rounded } from './words.js';

const REACH_PIXELS = 10;

const offers = [];

/** Adds to what is offered below a record. */
export const offerForRecords = (offer) => offers.push(offer);

/** The box that a click at a point reaches. */
export const reachOf = ({ x, y }) =>
  boxAround([-1, 1].map((side) => (side * REACH_PIXELS) / scale()).map((step) => inside({ x: x + step, y: y + step }, space())));

const isPivot = (record) => Boolean(state.map?.pivots.some((pivot) => samePlace(pivot, record)));

function tablesOf(record) {
  const { id, point, version, expireTime, deviceTime, bounds } = record;
  const facts = [
    ['id', id], [bounds ? 'anchor' : 'point', `${point.x}, ${point.y}`],
    ['bounds', bounds && [bounds.west, bounds.south, bounds.east, bounds.north].map(rounded).join(', ')], ['version', version],
    ['expires', expireTime], ['device time', deviceTime],
  ].filter(([, value]) => value);
  const fields = fieldsOf(record);
  return [
    table([], facts.map((fact) => row(fact)), 'whole'),
    ...(fields.length ? [table(['Field', 'Value', 'Type'], fields.map((field) => row(field)), 'whole')] : []),
  ];
}

function describe(first) {
  // The buttons below keep this object, so they act on what is shown.
  const record = { ...first };
  const tables = element('div', {}, ...tablesOf(record));
  let readAt = clock();
  const status = paragraph(`As of ${readAt}; it updates by itself.`, 'quiet');
  const say = (textContent, className) => Object.assign(status, { textContent, className });
  async function update(ask) {
    try {
      const [fresh] = (await ask('Get', { ids: [record.id] })).records;
      if (!fresh) {
        say(`It has been deleted, or has expired. This is how it was at ${readAt}.`, 'bad');
        return {};
      }
      say(`As of ${(readAt = clock())}; it updates by itself.`, 'quiet');
      if (fresh.version !== record.version) {
        tables.replaceChildren(...tablesOf(Object.assign(record, { shape: undefined, bounds: undefined, expireTime: '', deviceTime: '' }, fresh)));
      }
      return { points: [record.point], record };
    } catch (error) {
      say(`Out of date: this is how it was at ${readAt}, and ${error.message}.`, 'bad');
      return null;
    }
  }
  return {
    heading: isPivot(record) ? 'Pivot' : 'Record',
    shapes: { points: [record.point], record },
    update,
    content: [
      status,
      tables,
      ...offers.map((offer) => offer(record)),
      isPivot(record) && paragraph('Four quadrants meet at this record. Deleting it moves the pivot to another, '
        + 'and only the records in two strips change shard.', 'quiet'),
      mayWrite() ? deletion(record) : paragraph('Deleting needs a token with the write role.', 'quiet'),
    ],
  };
}

/** The question takes the first button's place, so that neither a double click nor a held key answers it. */
function deletion(record) {
  const box = element('div', {});
  const offer = button(isPivot(record) ? 'Delete this pivot' : 'Delete', () => {
    const keep = button('Keep it', () => {
      box.replaceChildren(actions(offer));
      offer.focus();
    });
    box.replaceChildren(actions(paragraph(`Delete “${record.id}”? That cannot be undone.`, 'bad')),
      actions(keep, button('Delete for good', ({ detail }) => detail < 2 && remove(record), 'danger')));
    keep.focus();
  });
  box.append(actions(offer));
  return box;
}

function remove({ id }) {
  // With its request id, trying again cannot delete a record that has been written since.
  const request = { collection: state.collection, ids: [id], awaitTransfers: true, requestId: `console-${Math.random()}` };
  async function attempt() {
    changed('transferAsked');
    const answer = call('Delete', request).then(
      ({ deleted }) => ({ heading: `Deleted ${counted(deleted, 'record')}`, content: [paragraph(id, 'quiet')] }),
      (error) => ({ heading: 'It may not be deleted', content: [paragraph(explain(error), 'bad'), actions(button('Try again', attempt))] }));
    const isShown = present('Deleting', {}, () => answer);
    await answer;
    changed('records');
    // A query meanwhile takes the panel, and the user must still hear how this ended.
    if (!isShown()) present('Deleting', {}, () => answer);
  }
  attempt();
}

export const recordLink = ({ id }) => button(id, () => inspectRecord(id), 'link');

function inspectRecord(id, isSought = false) {
  present('Record', {}, async (ask) => {
    const [record] = (await ask('Get', { ids: [id] })).records;
    if (record && isSought) centre(record.point);
    return record ? describe(record) : { content: [paragraph(`There is no record “${id}” now.`)] };
  });
}

byId('find').addEventListener('submit', (event) => {
  event.preventDefault();
  if (state.collection) inspectRecord(event.target.elements[0].value, true);
});

export function inspectPivot(pivot) {
  present('Pivot', { points: [pivot.point] }, async (ask) => {
    const [record] = pivot.id ? (await ask('Get', { ids: [pivot.id] })).records : [];
    return record && samePlace(record, pivot) ? describe(record) : {
      content: [paragraph(`No record is at the pivot ${pivotName(pivot)}, so there is none to delete. `
        + 'Rebalance moves it onto one.')],
    };
  });
}

export function inspectAt(point) {
  const reach = REACH_PIXELS / scale();
  const away = (each) => between(each.point, point, false);
  const [pivot] = (state.map?.pivots ?? []).filter((each) => away(each) < reach).sort((a, b) => away(a) - away(b));
  if (pivot) {
    inspectPivot(pivot);
    return;
  }
  present('Record', {}, async (ask) => {
    const [near] = (await ask('Nearest', { point, limit: 1, region: { box: reachOf(point) }, where: state.where })).neighbors;
    return near ? describe(near.record) : { heading: 'No record is here', content: [] };
  });
}
