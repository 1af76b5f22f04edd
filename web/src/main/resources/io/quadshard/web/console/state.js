// The state that the console's modules share. A module that changes it calls changed().

export const state = {
  role: 'none',
  /** Whether the token is for some collections only. */
  limited: false,
  /** The template of the operator's street tiles, if any, and their credit. */
  tiles: '',
  attribution: '',
  /** The name of the one that is shown, or null. */
  collection: null,
  geo: true,
  /** Every collection's settings. */
  collections: [],
  /** The conditions of the filter box. */
  where: [],
  /** The last GetShardMap, with each shard's and pivot's cell worked out. */
  map: null,
  /** The ids of the shards that the last query asked. */
  asked: new Set(),
};

const listeners = { access: [], collection: [], filter: [], map: [], asked: [], records: [], transferAsked: [] };

export const mayWrite = () => ['write', 'admin'].includes(state.role);

export const on = (topic, listener) => listeners[topic].push(listener);

export const changed = (topic) => listeners[topic].forEach((listener) => listener());
