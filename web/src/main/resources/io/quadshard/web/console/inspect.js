// The inspector, which shows one record or pivot, and deletes it on request.

import { present } from './answer.js';
import { call } from './api.js';
import { actions, button, paragraph, row, table } from './dom.js';
import { between, boxAround, inside, samePlace } from './geometry.js';
import { scale, space } from './map.js';
import { changed, state } from './state.js';
import { counted, fieldsOf, pivotName, rounded } from './words.js';

const REACH_PIXELS = 10;

let shapeActions = () => null;

/** Sets what is offered below a record that is a shape. */
export function offerForShapes(actionsFor) {
  shapeActions = actionsFor;
}

const isPivot = (record) => Boolean(state.map?.pivots.some((pivot) => samePlace(pivot, record)));

function describe(record) {
  const { id, point, version, expireTime, deviceTime, bounds } = record;
  const facts = [
    ['id', id], [bounds ? 'anchor' : 'point', `${point.x}, ${point.y}`],
    ['bounds', bounds && [bounds.west, bounds.south, bounds.east, bounds.north].map(rounded).join(', ')], ['version', version],
    ['expires', expireTime], ['device time', deviceTime],
  ].filter(([, value]) => value);
  const fields = fieldsOf(record);
  return {
    heading: isPivot(record) ? 'Pivot' : 'Record',
    shapes: { points: [point], record },
    content: [
      table([], facts.map((fact) => row(fact)), 'whole'),
      fields.length > 0 && table(['Field', 'Value', 'Type'], fields.map((field) => row(field)), 'whole'),
      bounds && shapeActions(record),
      isPivot(record) && paragraph('Four quadrants meet at this record. Deleting it moves the pivot to another, '
        + 'and only the records in two strips change shard.', 'quiet'),
      !['write', 'admin'].includes(state.role) ? paragraph('Deleting needs a token with the write role.', 'quiet') : deletion(record),
    ],
  };
}

/** It takes two clicks. */
function deletion(record) {
  const buttons = actions();
  const offer = () => buttons.replaceChildren(button(isPivot(record) ? 'Delete this pivot' : 'Delete', () =>
    buttons.replaceChildren(button('Keep it', offer), button('Delete for good', () => remove(record), 'danger'))));
  offer();
  return buttons;
}

function remove({ id }) {
  changed('transferAsked');
  const deleting = call('Delete', { collection: state.collection, ids: [id], awaitTransfers: true });
  const outcome = () => present('Deleting', {}, async () => {
    const { deleted } = await deleting;
    changed('records');
    return { heading: `Deleted ${counted(deleted, 'record')}`, content: [paragraph(id, 'quiet')] };
  });
  outcome();
  // A query meanwhile takes the panel, and the user must still hear how this ended.
  deleting.then(outcome, outcome);
}

export const recordLink = ({ id }) => button(id, () => inspectRecord(id), 'link');

function inspectRecord(id) {
  present('Record', {}, async (ask) => {
    const [record] = (await ask('Get', { ids: [id] })).records;
    return record ? describe(record) : { content: [paragraph('It has been deleted, or has expired.')] };
  });
}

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
  const box = boxAround([-reach, reach].map((step) => inside({ x: point.x + step, y: point.y + step }, space())));
  present('Record', {}, async (ask) => {
    const [near] = (await ask('Nearest', { point, limit: 1, region: { box }, where: state.where })).neighbors;
    return near && describe(near.record);
  });
}
