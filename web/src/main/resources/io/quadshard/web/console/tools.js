// The drawing tools, which turn clicks, drags and keys on the map into queries.

import { clearAnswer } from './answer.js';
import { byId } from './dom.js';
import { between, boxAround, outlines } from './geometry.js';
import { inspectAt } from './inspect.js';
import { map, middle, pointAt, scale } from './map.js';
import { painter, repaint } from './overlay.js';
import { askNearest, askRegion } from './queries.js';
import { on, state } from './state.js';

const HINTS = {
  inspect: 'Click a record or a pivot.',
  box: 'Drag from corner to corner.',
  circle: 'Drag from the centre.',
  polygon: 'Click each corner, then the first or last again.',
  corridor: 'Click along a route, then its end again. Zoom to change the width.',
  nearest: 'Click to find the ten nearest.',
};
const SAME_PIXELS = 6;
const CORRIDOR_PIXELS = 12;
const buttons = [...document.querySelectorAll('[data-tool]')];

let tool;
/** The points that are fixed so far, and where the pointer is. */
let fixed = [];
let loose = null;

const isDragged = () => tool === 'box' || tool === 'circle';
const isWhole = () => fixed.length >= (tool === 'corridor' ? 2 : 3);
const near = (a, b) => between(a, b, false) * scale() < SAME_PIXELS;
const short = (length) => Number(length.toPrecision(5));

function region(points) {
  if (tool === 'box') return { box: boxAround(points) };
  if (tool === 'circle') return { circle: { center: points[0], radius: short(between(...points, state.geo)) } };
  if (tool === 'corridor') {
    const distance = short(between({ x: 0, y: 0 }, { x: 0, y: CORRIDOR_PIXELS / scale() }, state.geo));
    return { corridor: { shape: { lines: [{ points }], antimeridian: 'ANTIMERIDIAN_FLAT' }, distance } };
  }
  return { polygon: { rings: [{ points }] } };
}

painter('sketch', (pen) => {
  if (fixed.length === 0) return;
  outlines(region([...fixed, loose]), state.geo).forEach((ring) => pen.shape(ring, '#c2410c', '#c2410c14'));
  pen.dots(fixed, 3, '#c2410c');
});

function reset() {
  fixed = [];
  repaint();
}

function choose(name) {
  tool = name;
  reset();
  buttons.forEach((each) => each.setAttribute('aria-pressed', each.dataset.tool === name));
  byId('hint').textContent = HINTS[name];
  byId('map').classList.toggle('drawing', name !== 'inspect');
  map.dragging[isDragged() ? 'disable' : 'enable']();
}

function finish(points) {
  reset();
  askRegion(tool, region(points));
}

buttons.forEach((each) => each.addEventListener('click', ({ detail }) => {
  choose(each.dataset.tool);
  // A key has pressed it, and will draw too.
  if (detail === 0) byId('map').focus();
}));
choose('inspect');
on('collection', reset);

/** A click, or its key. */
function place(point) {
  if (tool === 'inspect') {
    inspectAt(point);
  } else if (tool === 'nearest') {
    askNearest(point);
  } else if (fixed.length && (near(point, fixed[0]) || near(point, fixed.at(-1)))) {
    if (isWhole()) finish(fixed);
  } else if (isDragged() && fixed.length) {
    finish([fixed[0], point]);
  } else {
    fixed.push((loose = point));
    repaint();
  }
}

let isPressed = false;

// Each press starts afresh, so a stray click leaves nothing behind.
byId('map').addEventListener('pointerdown', (event) => {
  isPressed = state.collection && isDragged() && event.button === 0 && !event.target.closest('.leaflet-control');
  if (isPressed) fixed = [(loose = pointAt(event))];
});

addEventListener('pointermove', (event) => {
  loose = pointAt(event);
  if (fixed.length) repaint();
});

addEventListener('pointerup', (event) => {
  if (!isPressed) return;
  isPressed = false;
  if (fixed.length && !near(fixed[0], pointAt(event))) finish([fixed[0], pointAt(event)]);
  else reset();
});

map.on('click', ({ originalEvent }) => state.collection && !isDragged() && place(pointAt(originalEvent)));
map.on('move', () => byId('map').matches(':focus-visible') && (loose = middle()));

addEventListener('keydown', (event) => {
  const { key, target, repeat } = event;
  if (target === byId('map') && state.collection && !repeat && (key === 'Enter' || key === ' ')) {
    event.preventDefault();
    if (key === 'Enter' && !isDragged() && isWhole()) finish(fixed);
    else place(middle());
  }
}, true);

// Leaflet keeps an Escape on the map to itself, so this listens ahead of it.
addEventListener('keydown', ({ key, target }) => {
  if (key === 'Escape' && !target.matches('input, textarea, select')) (fixed.length ? reset : clearAnswer)();
}, true);
