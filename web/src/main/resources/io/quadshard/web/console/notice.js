// The card over the map that says what is wrong or missing, and what to do.

import { element, paragraph, refresh } from './dom.js';

/** By source, the most pressing first. */
const notices = { router: null, access: null, collections: null, shards: null, records: null, empty: null };

export function notice(source, heading, ...content) {
  notices[source] = heading && (() => [element('h2', {}, heading), ...content.map(toNode)]);
  refresh('notice', ...(Object.values(notices).find(Boolean)?.() ?? []));
}

const toNode = (part) => (typeof part === 'string' ? paragraph(part) : part());

export const command = (text) => () => element('code', {}, text);

const ADVICE = {
  OFFLINE: 'Check that quadshard is running.',
  UNAVAILABLE: 'A node may be down or starting; “quadshard cluster status” says which.',
  RESOURCE_EXHAUSTED: 'Ask for a smaller area, or wait a moment.',
  INVALID_ARGUMENT: 'Change it, and try again.',
  PERMISSION_DENIED: 'Open the console in a new tab, and give a token with that role.',
};

export const explain = (error) =>
  `${error.message[0]?.toUpperCase()}${error.message.slice(1)}. ${ADVICE[error.code] ?? 'Try again.'}`;

/** For a failure of something that repeats by itself, which no action of the user's does. */
export const explainRetried = (error) => `${explain(error)} The console keeps trying.`;
