// The formatting of values for people to read.

export const grouped = (count) => Number(count).toLocaleString('en-US');

export const counted = (count, noun) => `${grouped(count)} ${noun}${Number(count) === 1 ? '' : 's'}`;

export const rounded = (number) => String(Number(number.toPrecision(7)));

export const place = ({ x, y }) => `${rounded(x)}, ${rounded(y)}`;

export function distance(length, geo) {
  if (!geo) return rounded(Number(length));
  return length < 1000 ? `${length.toFixed(0)} m` : `${grouped((length / 1000).toFixed(1))} km`;
}

/** STATE_DATA_LOST as "data lost". */
export const word = (name) => name.replace(/^[A-Z]+_/, '').replaceAll('_', ' ').toLowerCase();

/** Each field's name, text and type, by name. */
export const fieldsOf = (record) =>
  Object.entries(record.fields)
    .map(([name, value]) => [name, String(Object.values(value)[0]), Object.keys(value)[0]])
    .sort(([a], [b]) => (a < b ? -1 : 1));

export const pivotName = (pivot) => pivot.id || `(${place(pivot.point)})`;

export const clock = (time = Date.now()) => new Date(time).toLocaleTimeString('en-GB');
