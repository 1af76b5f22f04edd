// The layer of street tiles, if the operator has named a server. They are in Web Mercator and the map
// is not, so each is drawn in strips.

import { element } from './dom.js';
import { clamp } from './geometry.js';
import { map, scale, view } from './map.js';
import { painter, repaint } from './overlay.js';
import { on, state } from './state.js';

const TILE_PIXELS = 256;
const DEEPEST = 19;
const STRIPS = 16;
const MOST_KEPT = 400;
const RADIANS = Math.PI / 180;

const images = new Map();
let credit = '';

/** Between a latitude and the share of the tiles' world that is north of it. */
const shareOf = (latitude) => 0.5 - Math.asinh(Math.tan(clamp(latitude, -85.05, 85.05) * RADIANS)) / (2 * Math.PI);
const latitudeOf = (share) => Math.atan(Math.sinh(Math.PI * (1 - 2 * share))) / RADIANS;

function tile(z, x, y) {
  const url = state.tiles.replace('{z}', z).replace('{x}', x).replace('{y}', y);
  if (!images.has(url)) {
    if (images.size === MOST_KEPT) images.delete(images.keys().next().value);
    images.set(url, Object.assign(new Image(), { onload: repaint, src: url }));
  }
  return images.get(url);
}

painter('streets', (pen) => {
  if (!state.tiles || !state.geo) return;
  const { west, south, east, north } = view();
  // Toward a pole the tiles are flat, and a view would need very many.
  const squeeze = Math.max(1, (shareOf(south) - shareOf(north)) / ((north - south) / 360) / 2 || 1);
  const z = clamp(Math.round(Math.log2((360 * scale()) / TILE_PIXELS / squeeze)), 0, DEEPEST);
  const count = 2 ** z;
  const index = (share) => clamp(Math.floor(share * count), 0, count - 1);
  for (let x = index(west / 360 + 0.5); x <= index(east / 360 + 0.5); x++) {
    for (let y = index(shareOf(north)); y <= index(shareOf(south)); y++) {
      const image = tile(z, x, y);
      for (let strip = 0; strip < STRIPS && image.complete && image.naturalWidth; strip++) {
        pen.image(image, (strip * image.height) / STRIPS, image.height / STRIPS, {
          west: (360 * x) / count - 180,
          east: (360 * (x + 1)) / count - 180,
          north: latitudeOf((y + strip / STRIPS) / count),
          south: latitudeOf((y + (strip + 1) / STRIPS) / count),
        });
      }
    }
  }
});

on('access', () => {
  // Leaflet takes markup, so the operator's text is escaped.
  const next = element('span', {}, state.attribution).innerHTML;
  if (next !== credit) map.attributionControl.removeAttribution(credit).addAttribution((credit = next));
});
