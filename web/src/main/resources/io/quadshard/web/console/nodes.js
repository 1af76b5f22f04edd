// The panel that shows the health of the nodes.

import { call, poll } from './api.js';
import { element, paragraph, refresh, row, table, title } from './dom.js';
import { explainRetried } from './notice.js';
import { state } from './state.js';
import { counted, word } from './words.js';

function health({ state: condition, draining, noRoom }) {
  const text = [word(condition), draining && 'draining', noRoom].filter(Boolean).join(', ');
  return element('span', { className: condition === 'STATE_UP' && !noRoom ? 'good' : 'bad' }, text);
}

function describe({ nodes, groups, replicas, settled }) {
  const leaderless = groups.filter((group) => !group.leader).length;
  const down = nodes.some((node) => node.state === 'STATE_DOWN');
  return [
    table(['Node', 'Address', 'Leads', 'State'], nodes.map((node) => row([
      // The node of `serve` has no port.
      node.id, node.address.endsWith(':1') ? 'in process' : node.address, counted(groups.filter(({ leader }) => leader === node.id).length, 'group'), health(node),
    ]))),
    paragraph(`${counted(replicas, 'replica')} of each group${settled ? '.' : '; not yet settled.'}`, 'quiet'),
    (down || leaderless > 0) && paragraph(
      `${leaderless ? `${counted(leaderless, 'group')} without a leader. ` : ''}${down ? 'Start the nodes that are down.' : ''}`, 'bad'),
  ];
}

export const reloadNodes = poll(1_500, async (signal) => {
  if (state.role === 'none') {
    refresh('nodes');
    return;
  }
  const content = state.role === 'admin' && !state.limited
    ? await call('GetCluster', {}, signal).then(describe, (error) => [paragraph(explainRetried(error), 'bad')])
    : [paragraph('Their health needs a token with the admin role for all collections.', 'quiet')];
  if (!signal.aborted) refresh('nodes', title('Nodes'), ...content);
});
