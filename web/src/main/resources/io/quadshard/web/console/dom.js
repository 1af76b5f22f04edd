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
  element('div', { className: 'title' }, element('h2', {}, text), ...buttons);

export const row = (cells, className = '') =>
  element('tr', { className }, ...cells.map((cell) => element('td', {}, cell)));

export function table(headings, rows, className = '') {
  const head = element('tr', {}, ...headings.map((text) => element('th', {}, text)));
  return element('div', { className: `rows ${className}` },
    element('table', {}, element('thead', {}, head), element('tbody', {}, ...rows)));
}

/** Replaces a panel's content, or hides the panel if there is none. */
export function fill(id, ...children) {
  const nodes = children.filter(Boolean);
  byId(id).replaceChildren(...nodes);
  byId(id).hidden = nodes.length === 0;
}

/** Changes only what differs, so that a live panel keeps its scroll and focus, and loses no click. */
export function refresh(id, ...children) {
  patch(byId(id), element('div', {}, ...children));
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
