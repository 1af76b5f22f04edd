// Helpers that build DOM elements. Strings become text nodes, so a user's text is never read as
// markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export const paragraph = (text, className = '') => element('p', { className }, text);

export const button = (text, onclick, className = '') =>
  element('button', { type: 'button', className, onclick }, text);

export const actions = (...buttons) => element('div', { className: 'actions' }, ...buttons);

export const title = (text, ...buttons) =>
  element('div', { className: 'title' }, element('h2', { tabIndex: -1 }, text), ...buttons);

export const row = (cells, className = '') =>
  element('tr', { className }, ...cells.map((cell) => element('td', {}, cell)));

export function table(headings, rows, className = '') {
  const head = element('tr', {}, ...headings.map((text) => element('th', {}, text)));
  return element('div', { className: `rows ${className}` },
    element('table', {}, element('thead', {}, head), element('tbody', {}, ...rows)));
}

/** Replaces a panel's content, or hides the panel if there is none. The keyboard's focus is not lost with the old. */
export function fill(id, ...children) {
  const nodes = children.filter(Boolean);
  const hadFocus = byId(id).contains(document.activeElement);
  byId(id).replaceChildren(...nodes);
  byId(id).hidden = nodes.length === 0;
  if (hadFocus) (byId(id).querySelector('h2') ?? byId('map')).focus({ preventScroll: true });
}

/** Scrolls the side panel, if need be, so that a panel's title and as much as fits of the rest are in sight. */
export function reveal(id) {
  byId(id).scrollIntoView({ block: 'nearest' });
  byId(id).firstElementChild?.scrollIntoView({ block: 'nearest' });
}

/** Changes only what differs, so that a live panel keeps its scroll and focus, and loses no click. */
export function refresh(id, ...children) {
  const hadFocus = byId(id).contains(document.activeElement);
  patch(byId(id), element('div', {}, ...children));
  if (hadFocus && !byId(id).contains(document.activeElement)) byId('map').focus({ preventScroll: true });
  byId(id).hidden = !byId(id).hasChildNodes();
}

function patch(old, fresh) {
  const nodes = [...fresh.childNodes];
  nodes.forEach((node, i) => {
    const was = old.childNodes[i];
    if (!was) {
      old.append(node);
    } else if (was.nodeName !== node.nodeName) {
      was.replaceWith(node);
    } else if (node instanceof Text) {
      if (was.data !== node.data) was.data = node.data;
    } else {
      Object.assign(was, { className: node.className, onclick: node.onclick, disabled: node.disabled });
      patch(was, node);
    }
  });
  while (old.childNodes.length > nodes.length) old.lastChild.remove();
}
