// The editor of a zone: its name, and its corners as handles on the map and as text.

import { call } from './api.js';
import { actions, button, byId, element, fill, paragraph, reveal, title } from './dom.js';
import { between, corners, outlines } from './geometry.js';
import { pointAt, scale } from './map.js';
import { explain } from './notice.js';
import { painter, repaint } from './overlay.js';
import { changed, mayWrite, on, state } from './state.js';

const TEAL = '#0f766e';
const REACH_PIXELS = 8;
const MOST_CORNERS = 500;

/** A polygon's points, or a circle's centre and its radius; null while nothing is edited. */
let zone = null;
let text = null;
/** The index of the point that is being dragged, or -1. */
let dragged = -1;
let endsDrag = false;

const isCircle = () => zone.radius !== undefined;

const regionOf = () =>
  (isCircle() ? { circle: { center: zone.points[0], radius: zone.radius } } : { polygon: { rings: [{ points: zone.points }] } });

/** The middle of each side, where a drag adds a corner. */
const middles = () => (isCircle() ? [] : zone.points.map((point, i) => {
  const next = zone.points[(i + 1) % zone.points.length];
  return { x: (point.x + next.x) / 2, y: (point.y + next.y) / 2 };
}));

painter('editor', (pen) => {
  if (!zone) return;
  outlines(regionOf(), state.geo).forEach((ring) => pen.shape(ring, TEAL, `${TEAL}1c`));
  pen.dots(middles(), 3, '#fff', TEAL);
  pen.dots(zone.points, 5, TEAL);
});

function write() {
  text.value = zone.points.map(({ x, y }) => [x, y, ...(isCircle() ? [zone.radius] : [])].join(', ')).join('\n');
  text.setCustomValidity('');
  repaint();
}

function read() {
  const rows = text.value.split('\n').filter((line) => line.trim()).map((line) => line.trim().split(/\s*,\s*|\s+/).map(parseNumber));
  const isGood = (isCircle() ? rows.length === 1 : rows.length >= 3)
    && rows.every((numbers) => numbers.length === (isCircle() ? 3 : 2) && numbers.every(Number.isFinite));
  text.setCustomValidity(isGood ? '' : isCircle() ? 'Write x, y and the radius.' : 'Write three or more lines of x, y.');
  if (isGood) zone = { points: rows.map(([x, y]) => ({ x, y })), radius: rows[0][2] };
  repaint();
}

const parseNumber = (word) => (word === '' ? NaN : Number(word));

function close(...message) {
  zone = null;
  fill('editor', ...message);
  repaint();
}

on('collection', () => close());

/** It is stored only if nobody else has changed the record, or taken the name. */
async function store(collection, id, stored) {
  const { circle, polygon } = regionOf();
  // Edges are as they are drawn, however long.
  const shape = circle ? { circles: [circle] } : { polygons: [polygon], antimeridian: 'ANTIMERIDIAN_FLAT' };
  if (state.role === 'admin' && !state.collections.some(({ name }) => name === collection)) {
    await call('CreateCollection', { collection: { name: collection, space: state.geo ? 'SPACE_GEO' : 'SPACE_PLANE' } })
      .catch((error) => { if (error.code !== 'ALREADY_EXISTS') throw error; });
  }
  const isSame = stored?.id === id && collection === state.collection;
  const { outcomes } = await call('Put', {
    collection,
    records: [{ id, shape, fields: stored?.fields }],
    keepExpiry: true,
    ifVersion: { [id]: isSame ? stored.version : 0 },
  });
  if (outcomes[0] === 'OUTCOME_APPLIED') return '';
  return isSame ? 'Somebody else has changed it meanwhile. Cancel, and edit it again.' : `There is a record “${id}” already. Choose another name.`;
}

function open(start, stored) {
  zone = start;
  const { space } = state.collections.find(({ name }) => name === state.collection);
  const name = element('input', { name: 'id', required: true, value: stored?.id ?? '' });
  const collection = element('input', { name: 'collection', required: true, value: state.collection });
  const known = element('datalist', { id: 'known' }, ...state.collections.filter((each) => each.space === space).map((each) => element('option', { value: each.name })));
  collection.setAttribute('list', known.id);
  text = element('textarea', { rows: 5, oninput: read, ariaLabel: isCircle() ? 'Centre and radius' : 'Corners' });
  const failure = Object.assign(paragraph('', 'bad'), { role: 'alert' });
  async function onsubmit(event) {
    event.preventDefault();
    failure.textContent = await store(collection.value, name.value, stored).catch(explain);
    if (failure.textContent) return;
    close(title(`Saved “${name.value}” in ${collection.value}`, button('Close', () => close())));
    changed('records');
  }
  fill('editor', title(stored ? 'Edit the zone' : 'New zone', button('Cancel', () => close())),
    element('form', { onsubmit },
      element('label', {}, 'Name', name), element('label', {}, 'Collection', collection), known, text,
      paragraph(`Drag the handles on the map, or edit these lines.${stored ? ' Another name saves a copy.' : ''}`, 'quiet'),
      failure, actions(element('button', {}, 'Save'))));
  write();
  reveal('editor');
  name.focus();
}

const zoneOf = ({ center, radius }) => ({ points: [center], radius });

/** For a region that has been drawn. */
export const saveButton = ({ box, circle, polygon }) => mayWrite() && (box || circle || polygon)
  && button('Save as a zone', () => open(circle ? zoneOf(circle) : { points: box ? corners(box) : [...polygon.rings[0].points] }));

/** Null unless the shape is one circle, or one outline whose edges are as they are drawn. */
function editable({ polygons, lines, circles, points, antimeridian } = {}) {
  if (!polygons || polygons.length + circles.length !== 1 || lines.length + points.length > 0) return null;
  if (circles.length) return zoneOf(circles[0]);
  const [{ points: ring }, hole] = polygons[0].rings;
  const isClosed = between(ring[0], ring.at(-1), false) === 0 && ring.length > 3;
  return hole || ring.length > MOST_CORNERS || antimeridian === 'ANTIMERIDIAN_CROSS' ? null : { points: ring.slice(0, isClosed ? -1 : undefined) };
}

export const editButton = (record) => mayWrite() && editable(record.shape)
  && button('Edit the zone', () => editable(record.shape) && open(editable(record.shape), { ...record }));

// These come before the map's own listeners and the tools', which a drag of a handle must not reach.
const main = byId('map').parentElement;

main.addEventListener('pointerdown', (event) => {
  endsDrag = false;
  if (!zone || event.button !== 0 || !byId('map').contains(event.target)) return;
  const at = pointAt(event);
  const isNear = (point) => between(point, at, false) * scale() < REACH_PIXELS;
  const side = middles().findIndex(isNear);
  dragged = zone.points.findIndex(isNear);
  if (dragged < 0 && side >= 0) zone.points.splice((dragged = side + 1), 0, at);
  if (dragged < 0) return;
  event.preventDefault();
  event.stopPropagation();
  write();
}, true);

main.addEventListener('click', (event) => endsDrag && byId('map').contains(event.target) && event.stopPropagation(), true);

addEventListener('pointermove', (event) => {
  if (dragged < 0 || !zone) return;
  zone.points[dragged] = pointAt(event);
  write();
});

addEventListener('pointerup', () => {
  endsDrag = dragged >= 0;
  dragged = -1;
});
