// Geometry helpers for boxes, circles and cells, in the collection's own coordinates.

const EARTH_METRES = 6_371_008.8;
const RADIANS = Math.PI / 180;

export const WORLD = { west: -180, south: -90, east: 180, north: 90 };
export const PLANE = { west: -Infinity, south: -Infinity, east: Infinity, north: Infinity };

export const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

export const inside = ({ x, y }, box) =>
  ({ x: clamp(x, box.west, box.east), y: clamp(y, box.south, box.north) });

export const boxAround = (points) =>
  points.reduce(
    (box, { x, y }) => ({
      west: Math.min(box.west, x), south: Math.min(box.south, y),
      east: Math.max(box.east, x), north: Math.max(box.north, y),
    }),
    { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity });

export const corners = ({ west, south, east, north }) =>
  [{ x: west, y: south }, { x: east, y: south }, { x: east, y: north }, { x: west, y: north }];

export const span = (box) => Math.max(box.east - box.west, box.north - box.south);

export function between(a, b, geo) {
  if (!geo) return Math.hypot(b.x - a.x, b.y - a.y);
  const half = (degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const h = half(b.y - a.y) + Math.cos(a.y * RADIANS) * Math.cos(b.y * RADIANS) * half(b.x - a.x);
  return 2 * EARTH_METRES * Math.asin(Math.sqrt(Math.min(1, h)));
}

/** The outlines of a region; for a corridor, its route. A circle on the globe may reach round from either side. */
export function outlines({ box, circle, polygon, corridor, stored }, geo) {
  if (stored) return [];
  if (corridor) return corridor.shape.lines.map(({ points }) => [...points, ...[...points].reverse()]);
  if (box) return [corners(box)];
  if (polygon) return [polygon.rings[0].points];
  const ring = geo ? cap(circle) : disc(circle);
  return (geo ? [-360, 0, 360] : [0]).map((shift) => ring.map(({ x, y }) => ({ x: x + shift, y })));
}

const turns = (count, part) => Array.from({ length: count + 1 }, (_, i) => (i / count) * part);

const disc = ({ center, radius }) =>
  turns(120, 2 * Math.PI).map((angle) =>
    ({ x: center.x + radius * Math.cos(angle), y: center.y + radius * Math.sin(angle) }));

/** Drawn by its width at each latitude, which also holds when it covers a pole. */
function cap({ center, radius }) {
  const reach = radius / EARTH_METRES;
  const half = (radians) => Math.sin(radians / 2) ** 2;
  const east = turns(90, Math.PI).map((angle) => {
    const y = clamp(center.y - (reach / RADIANS) * Math.cos(angle), -90, 90);
    const share = (half(reach) - half((y - center.y) * RADIANS))
      / (Math.cos(y * RADIANS) * Math.cos(center.y * RADIANS));
    return { x: center.x + (2 * Math.asin(Math.sqrt(clamp(share, 0, 1)))) / RADIANS, y };
  });
  return [...east, ...east.map(({ x, y }) => ({ x: 2 * center.x - x, y })).reverse()];
}

/** Lists a shard map's shards and pivots, each with its cell. */
export function cellsOf(node, cell, found = { shards: [], pivots: [] }, depth = 0) {
  if (node.shard) {
    found.shards.push({ ...node.shard, cell });
    return found;
  }
  const { pivot, ne, nw, sw, se } = node.split;
  const { x, y } = inside(pivot.point, cell);
  found.pivots.push({ ...pivot, cell, depth });
  cellsOf(ne, { ...cell, west: x, south: y }, found, depth + 1);
  cellsOf(nw, { ...cell, east: x, south: y }, found, depth + 1);
  cellsOf(sw, { ...cell, east: x, north: y }, found, depth + 1);
  return cellsOf(se, { ...cell, west: x, north: y }, found, depth + 1);
}

export const samePlace = (a, b) => a.id === b.id && a.point.x === b.point.x && a.point.y === b.point.y;
