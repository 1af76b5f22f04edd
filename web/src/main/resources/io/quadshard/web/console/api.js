// The client of the router's JSON API.

/** The code is gRPC's, or OFFLINE if no answer came. */
export class ApiError extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

/** Even a quiet watch hears something every few seconds. */
const SILENCE_MILLIS = 12_000;

const offline = () => new ApiError({ code: 'OFFLINE', message: 'the router does not answer' });

/** It lasts as long as the tab, and is never put in an address. */
export const setToken = (token) => sessionStorage.setItem('token', token);

export const hasToken = () => Boolean(sessionStorage.getItem('token'));

async function send(path, request, signal) {
  const headers = { 'Content-Type': 'application/json' };
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem('token')}`;
  const body = request && JSON.stringify(request);
  const response = await fetch(path, { method: body ? 'POST' : 'GET', headers, body, signal });
  if (!response.ok) throw new ApiError((await response.json()).error);
  return response;
}

/** A router that is frozen or cut off never closes its socket, so nothing waits for it without end. */
async function json(path, request, signal, seconds) {
  const signals = [signal, AbortSignal.timeout(1000 * seconds)].filter(Boolean);
  try {
    return await (await send(path, request, AbortSignal.any(signals))).json();
  } catch (error) {
    throw error instanceof ApiError ? error : offline();
  }
}

export const call = (method, request, signal) =>
  json(`v1/${method}`, request, signal, method === 'Delete' || method === 'Rebalance' ? 600 : 30);

export const access = () => json('console/access', null, null, 8);

/** Gives each response of a watch until it fails. EventSource could not send a token. */
export async function watch(request, signal, onResponse) {
  const silence = new AbortController();
  let timer;
  const heard = () => {
    clearTimeout(timer);
    timer = setTimeout(() => silence.abort(), SILENCE_MILLIS);
  };
  try {
    heard();
    const response = await send('v1/Watch', request, AbortSignal.any([signal, silence.signal]));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let pending = '';
    for (let chunk; !(chunk = await reader.read()).done; heard()) {
      const events = (pending + chunk.value).split('\n\n');
      pending = events.pop();
      for (const event of events) {
        const data = JSON.parse(event.slice(event.indexOf('\ndata: ') + 7));
        if (data.error) throw new ApiError(data.error);
        onResponse(data);
      }
    }
  } catch (error) {
    if (error instanceof ApiError) throw error;
  }
  throw offline();
}

/**
 * Repeats a task, with pauses that grow with its cost so that a console never loads a cluster much.
 * Returns a function that drops the run in progress and starts another.
 */
export function poll(millis, task) {
  let running;
  let timer;
  async function again() {
    running?.abort();
    clearTimeout(timer);
    const { signal } = (running = new AbortController());
    const begun = performance.now();
    try {
      if (!document.hidden) await task(signal);
    } finally {
      const pause = Math.min(15_000, 4 * (performance.now() - begun));
      if (!signal.aborted) timer = setTimeout(again, Math.max(millis, pause));
    }
  }
  timer = setTimeout(again);
  return again;
}
