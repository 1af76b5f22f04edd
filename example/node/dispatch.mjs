// Finds and claims a van over the JSON API. With Node 18 or newer: node dispatch.mjs [URL]

const server = process.argv[2] ?? 'http://127.0.0.1:7421';
const token = process.env.QUADSHARD_TOKEN;

async function call(method, request) {
  const response = await fetch(`${server}/v1/${method}?format=plain`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', ...(token && { Authorization: `Bearer ${token}` }) },
    body: JSON.stringify(request),
  });
  const reply = await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.error.message), reply.error);
  return reply;
}

const collection = 'node-vans';
await call('CreateCollection', { collection: { name: collection } }).catch((error) => {
  if (error.code !== 'ALREADY_EXISTS') throw error;
});

await call('Put', {
  collection,
  ttl: '5m',
  records: [
    { id: 'van-7', lon: -87.63, lat: 41.88, fields: { status: 'free', seats: 4 } },
    { id: 'van-8', lon: -87.65, lat: 41.86, fields: { status: 'busy', seats: 6 } },
  ],
});

const { records } = await call('Search', {
  collection,
  region: { circle: { lon: -87.65, lat: 41.85, radius: '5km' } },
  where: [{ field: 'seats', operator: '>=', value: 6 }],
});
records.forEach(({ id, fields }) => console.log(`${id} has ${fields.seats} seats`));

const { claimed } = await call('Claim', { collection, lon: -87.65, lat: 41.85, where: { status: 'free' }, fields: { status: 'busy' } });
console.log(`${claimed.record.id} is claimed, ${Math.round(claimed.distance)} m away`);
