// The console's entry point. It signs in, lists the collections, and keeps the shown collection and
// its view in the URL, as #COLLECTION/ZOOM/X/Y.

import { access, call, hasToken, poll, setToken } from './api.js';
import { actions, byId, element } from './dom.js';
import { centre, map, show } from './map.js';
import { reloadNodes } from './nodes.js';
import { command, explainRetried, notice } from './notice.js';
import { changed, on, state } from './state.js';
import './filter.js';
import './hooks.js';
import './hover.js';
import './zones.js';
import './records.js';
import './shards.js';
import './streets.js';
import './tools.js';
import './transfer.js';

const picker = byId('collection');
let collections = null;
/** The name that was last asked for, which may be of none. */
let wanted = '';
/** The view is fitted as soon as there is a record. */
let unfitted = false;

async function fit() {
  const { collection, where } = state;
  unfitted = false;
  try {
    const box = collection && (await call('GetBounds', { collection, where })).bounds;
    if (collection !== state.collection) return;
    if (box) show(box);
    unfitted = !box;
  } catch {
    // The same fault stops the records from being drawn, and they say why.
    unfitted = true;
  }
}

function open(name, view = []) {
  wanted = name;
  const found = name ? collections.find((each) => each.name === name) : collections[0];
  const geo = found?.space !== 'SPACE_PLANE';
  const placed = found && view.length === 3 && view.every(Number.isFinite);
  picker.value = found?.name ?? '';
  notice('collections', !found && (name ? `There is no collection “${name}”` : 'There is no collection yet'),
    `${collections.length ? 'Choose one from the list, or load' : 'Load'} a file of places, and it will appear here.`,
    command(`quadshard import ${/^[\w:.-]+$/.test(name) ? name : 'places'} FILE`));
  if ((found?.name ?? null) !== state.collection || geo !== state.geo) {
    Object.assign(state, { collection: found?.name ?? null, geo, map: null });
    unfitted = !placed;
    if (found) history.replaceState(history.state, '', `#${found.name}`);
    changed('collection');
  }
  if (placed) centre({ x: view[1], y: view[2] }, view[0]);
}

function followAddress() {
  const [name, ...view] = location.hash.slice(1).split('/');
  if (collections) open(name, view.map(Number));
}

function signIn() {
  const input = element('input', { type: 'password', ariaLabel: 'Token', pattern: '\\s*[!-~]+\\s*', required: true });
  const form = element('form', {}, actions(input, element('button', {}, 'Sign in')));
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    setToken(input.value.trim());
    reload();
  });
  return form;
}

const reload = poll(2_000, async (signal) => {
  try {
    const was = state.role;
    Object.assign(state, await access());
    changed('access');
    if (state.role !== was) reloadNodes();
    if (state.role === 'none') notice('router', null);
    notice('access', state.role === 'none' && (hasToken() ? 'That token is not known' : 'This router needs a token'),
      'Paste one from its tokens file. It is kept in this tab only.', signIn);
    if (state.role === 'none') return;
    const listed = (await call('ListCollections', {}, signal)).collections;
    if (JSON.stringify(listed) !== JSON.stringify(collections)) {
      const first = !collections;
      state.collections = collections = listed;
      picker.replaceChildren(...listed.map(({ name }) => element('option', { value: name }, name)));
      picker.disabled = listed.length === 0;
      if (first) followAddress();
      else open(state.collection ?? wanted);
    }
    notice('router', null);
  } catch (error) {
    if (!signal.aborted) notice('router', 'The store cannot be reached', explainRetried(error));
  }
});

notice('router', 'Loading…', 'Asking the router for its collections.');
picker.addEventListener('change', () => {
  history.pushState(null, '');
  open(picker.value);
});
byId('fit').addEventListener('click', fit);
addEventListener('hashchange', followAddress);
on('map', () => unfitted && state.map.total > 0 && fit());
map.on('moveend', () => {
  const { lng, lat } = map.getCenter();
  if (state.collection) history.replaceState(history.state, '', `#${state.collection}/${map.getZoom()}/${lng}/${lat}`);
});
