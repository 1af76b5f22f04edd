// The Leaflet map. Longitude and latitude are drawn as x and y, so that the poles are on it, and
// shard cells and polygons' edges are as straight as the store takes them to be.

import { byId } from './dom.js';
import { WORLD, PLANE, boxAround, corners, inside } from './geometry.js';
import { on, state } from './state.js';
import { place } from './words.js';

export const map = L.map('map', {
  crs: L.CRS.Simple,
  preferCanvas: true,
  zoomSnap: 0.25,
  zoomAnimation: false,
  doubleClickZoom: false,
  boxZoom: false,
  minZoom: 0,
}).setView([10, 0], 1.5);
map.attributionControl.setPrefix('Leaflet');

const countries = L.layerGroup([], {
  attribution: 'Natural Earth',
}).addTo(map);

fetch('console/countries.json')
  .then((response) => response.json())
  .then((outlines) => countries.addLayer(L.geoJSON(outlines, {
    interactive: false,
    style: { color: '#c3ccd4', weight: 0.7, fillColor: '#fbfbf8', fillOpacity: 1 },
  })))
  // The records are drawn all the same, and a router that is gone has a notice of its own.
  .catch(() => {});

on('collection', () => {
  Object.assign(map.options, state.geo ? { minZoom: 0, maxZoom: 21 } : { minZoom: -60, maxZoom: 60 });
  map.fire('zoomlevelschange');
  if (state.geo) countries.addTo(map);
  else countries.remove();
});

map.on('mousemove', ({ latlng }) => {
  byId('cursor').textContent = place(inside({ x: latlng.lng, y: latlng.lat }, space()));
});

export const space = () => (state.geo ? WORLD : PLANE);

/** Pixels to a unit. */
export const scale = () => 2 ** map.getZoom();

/** Rounded to well under a pixel, so that what is shown of a shape is short, and exactly what was asked. */
function pointOf({ lng, lat }) {
  const digits = Math.min(20, Math.max(0, Math.ceil(Math.log10(scale())) + 1));
  return inside({ x: Number(lng.toFixed(digits)), y: Number(lat.toFixed(digits)) }, space());
}

export const pointAt = (event) => pointOf(map.mouseEventToLatLng(event));

/** Where the keyboard points. */
export const middle = () => pointOf(map.getCenter());

/** What is in sight, and a margin around it as a share of that. */
export function view(margin = 0) {
  const bounds = map.getBounds().pad(margin);
  const box = { west: bounds.getWest(), south: bounds.getSouth(), east: bounds.getEast(), north: bounds.getNorth() };
  return boxAround(corners(box).map((corner) => inside(corner, space())));
}

export function show(box) {
  const { x, y } = map.getSize();
  const fit = Math.log2(Math.min(x / (box.east - box.west), y / (box.north - box.south)) * 0.96);
  const zoom = Math.min(Math.floor(4 * fit) / 4, state.geo ? 15 : Number.isFinite(fit) ? 60 : 4);
  map.setView([box.south / 2 + box.north / 2, box.west / 2 + box.east / 2], zoom, { animate: false });
}

export const centre = ({ x, y }, zoom = map.getZoom()) => map.setView([y, x], zoom, { animate: false });
