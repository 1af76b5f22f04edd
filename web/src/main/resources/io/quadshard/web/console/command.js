// A query as the command line has it, with the coordinates of the shape that was drawn.

import { actions, button, element, paragraph } from './dom.js';
import { state } from './state.js';

const SIGNS = { EQUAL: '=', NOT_EQUAL: '!=', LESS: '<', AT_MOST: '<=', GREATER: '>', AT_LEAST: '>=' };

/** As one word of a POSIX shell. */
const quoted = (word) => (/^[\w.,:%/+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

const literal = (value) => ('text' in value ? `"${value.text}"` : String(Object.values(value)[0]));

function test({ noneOf, id, field, operator, value, values }) {
  if (noneOf) return `not ${test(noneOf[0])}`;
  const name = id ? '@id' : `"${field}"`;
  const kind = operator.replace('OPERATOR_', '');
  if (kind === 'EXISTS') return `${name} exists`;
  if (kind === 'IN') return `${name} in (${values.map(literal).join(', ')})`;
  return `${name} ${SIGNS[kind] ?? 'prefix'} ${literal(value)}`;
}

const path = (points) => points.map(({ x, y }) => `${x},${y}`).join(' ');

function options({ box, circle, polygon, corridor, stored }) {
  if (box) return ['--box', [box.west, box.south, box.east, box.north].join()];
  if (circle) return ['--circle', `${path([circle.center])},${circle.radius}`];
  if (polygon) return ['--polygon', path(polygon.rings[0].points)];
  if (stored) return ['--stored', `${state.collection}/${stored.id}`];
  return ['--line', path(corridor.shape.lines[0].points), '--corridor', corridor.distance, '--antimeridian', 'flat'];
}

function box(verb, words, where) {
  const filter = where.length ? ['--filter', where.map(test).join(' and ')] : [];
  const value = ['quadshard', verb, state.collection, ...words, ...filter].map(String).map(quoted).join(' ');
  const text = element('textarea', { readOnly: true, rows: 3, value, ariaLabel: 'This query as a command' });
  const outcome = Object.assign(paragraph('', 'quiet'), { role: 'status' });
  const copy = async () => {
    text.select();
    try {
      await navigator.clipboard.writeText(value);
      outcome.textContent = 'Copied.';
    } catch {
      // Only a secure page may write to the clipboard.
      outcome.textContent = 'It is selected; copy it with your keyboard.';
    }
  };
  return element('div', {}, text, actions(button('Copy as a command', copy), outcome));
}

export const searchCommand = (region, where) => box('search', options(region), where);

export const nearestCommand = ({ x, y }, limit, where) => box('nearest', [x, y, '--limit', limit], where);
