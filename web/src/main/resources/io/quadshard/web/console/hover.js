// The label that names the dot under the pointer, or under the keyboard's cross.

import { byId } from './dom.js';
import { between } from './geometry.js';
import { map, middle, pointAt, scale } from './map.js';
import { recordsInView } from './records.js';
import { grouped } from './words.js';

const REACH_PIXELS = 7;
const label = byId('hover');

function name(point) {
  const away = (record) => between(record.point, point, false) * scale();
  const [nearest, ...others] = recordsInView().filter((record) => away(record) < REACH_PIXELS).sort((a, b) => away(a) - away(b));
  label.hidden = !nearest;
  if (!nearest) return;
  const { x, y } = map.latLngToContainerPoint([nearest.point.y, nearest.point.x]);
  label.textContent = others.length ? `${nearest.id} and ${grouped(others.length)} more` : nearest.id;
  Object.assign(label.style, { left: `${x + 10}px`, top: `${y - 28}px` });
}

map.on('mousemove', ({ originalEvent }) => name(pointAt(originalEvent)));
map.on('mouseout movestart', () => (label.hidden = true));
map.on('moveend', () => byId('map').matches(':focus-visible') && name(middle()));
