// The canvas overlay on the map, on which the other modules paint in turn. A Leaflet layer for each
// record would be slow.

import { byId } from './dom.js';
import { clamp, corners } from './geometry.js';
import { map, scale, space } from './map.js';

const LAYERS = ['streets', 'asked', 'shapes', 'records', 'labels', 'strips', 'answer', 'fence', 'shards', 'editor', 'sketch'];
const canvas = byId('overlay');
const context = canvas.getContext('2d');
const painters = {};
let due = false;

export function painter(layer, paint) {
  painters[layer] = paint;
}

export function repaint() {
  if (!due) requestAnimationFrame(paintAll);
  due = true;
}

map.on('move zoom resize viewreset', repaint);

function paintAll() {
  due = false;
  const { x: width, y: height } = map.getSize();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  context.scale(devicePixelRatio, devicePixelRatio);
  const pen = new Pen(width, height);
  LAYERS.forEach((layer) => painters[layer]?.(pen));
}

/** Draws in the collection's coordinates. */
class Pen {
  constructor(width, height) {
    const corner = map.containerPointToLatLng([0, 0]);
    Object.assign(this, { width, height, west: corner.lng, north: corner.lat, scale: scale() });
  }

  x(x) {
    return (x - this.west) * this.scale;
  }

  y(y) {
    return (this.north - y) * this.scale;
  }

  /** The part of a box that is in sight, as left, top, width and height. It may be infinite. */
  pixels(box, least = 0) {
    const [left, right] = [box.west, box.east].map((x) => clamp(this.x(x), -9, this.width + 9));
    const [top, bottom] = [box.north, box.south].map((y) => clamp(this.y(y), -9, this.height + 9));
    const [width, height] = [Math.max(least, right - left), Math.max(least, bottom - top)];
    return [(left + right - width) / 2, (top + bottom - height) / 2, width, height];
  }

  box(box, fill, least = 0) {
    context.fillStyle = fill;
    context.fillRect(...this.pixels(box, least));
  }

  /** Snapped to whole pixels, so that neighbours leave no seam. */
  cell(box, fill) {
    const [left, top] = [Math.round(this.x(box.west)), Math.round(this.y(box.north))];
    context.fillStyle = fill;
    context.fillRect(left, top, Math.round(this.x(box.east)) - left, Math.round(this.y(box.south)) - top);
  }

  /** Stretches some rows of an image over a box. */
  image(image, firstRow, rows, box) {
    const [left, top] = [Math.round(this.x(box.west)), Math.round(this.y(box.north))];
    context.drawImage(image, 0, firstRow, image.width, rows,
      left, top, Math.round(this.x(box.east)) - left, Math.round(this.y(box.south)) - top);
  }

  /** The two lines through a point, within a cell. */
  axes({ x, y }, cell, stroke, width) {
    this.box({ ...cell, west: x, east: x }, stroke, width);
    this.box({ ...cell, south: y, north: y }, stroke, width);
  }

  shape(points, stroke, fill) {
    this.paths([points], stroke, fill);
  }

  /** With a fill they are rings, and one inside another is a hole. */
  paths(paths, stroke, fill) {
    if (paths.length === 0) return;
    context.save();
    context.beginPath();
    context.rect(...this.pixels(space()));
    context.clip();
    context.beginPath();
    for (const points of paths) {
      points.forEach(({ x, y }, i) => context[i ? 'lineTo' : 'moveTo'](this.x(x), this.y(y)));
      if (fill) context.closePath();
    }
    if (fill) {
      context.fillStyle = fill;
      context.fill('evenodd');
    }
    Object.assign(context, { strokeStyle: stroke, lineWidth: 1.5 });
    context.stroke();
    context.restore();
  }

  frame(box, stroke) {
    this.shape([...corners(box), corners(box)[0]], stroke);
  }

  /** A path of its own for each is faster than one path of thousands. */
  dots(points, radius, fill, stroke) {
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: 1.5 });
    for (const { x, y } of points) {
      context.beginPath();
      context.arc(this.x(x), this.y(y), radius, 0, 2 * Math.PI);
      context.fill();
      if (stroke) context.stroke();
    }
  }

  /** Writes in the middle of what is in sight of a box, if there is room. */
  label(box, lines, fill) {
    const [left, top, width, height] = this.pixels(box);
    Object.assign(context, { font: '11px system-ui, sans-serif', textAlign: 'center' });
    if (height < 44 || lines.some((line) => context.measureText(line).width + 18 > width)) return;
    Object.assign(context, { fillStyle: fill, strokeStyle: '#ffffffe6', lineWidth: 4, lineJoin: 'round' });
    lines.forEach((line, i) => {
      const at = [left + width / 2, top + height / 2 + 13 * i - 3];
      context.strokeText(line, ...at);
      context.fillText(line, ...at);
    });
  }
}
