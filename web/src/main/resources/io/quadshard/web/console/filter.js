// The filter box, whose conditions apply to the records in view, to every query and to a watch.

import { byId } from './dom.js';
import { changed, on, state } from './state.js';

const OPERATORS = { '=': 'EQUAL', '!=': 'NOT_EQUAL', '<': 'LESS', '<=': 'AT_MOST', '>': 'GREATER', '>=': 'AT_LEAST' };

const FORM = 'Write tests such as status=free, seats>=4, kind=van|bike, @id=van-* or !job, with commas between.';

const input = byId('filter');

/** Double quotes keep a value text. */
function valueOf(text) {
  if (/^".*"$/.test(text)) return { text: text.slice(1, -1) };
  if (/^-?(0|[1-9]\d{0,17})$/.test(text)) return { integer: text };
  if (/^-?\d+\.\d+$/.test(text)) return { number: Number(text) };
  return text === 'true' || text === 'false' ? { flag: text === 'true' } : { text };
}

function condition(test) {
  if (test.startsWith('!')) return { noneOf: [condition(test.slice(1).trim())] };
  const [, name, sign, rest] = test.match(/^([^<>=!]+?)\s*(?:([<>!]=|[<>=])\s*([^<>=].*))?$/) ?? [];
  if (!name) throw new Error(FORM);
  const subject = name === '@id' ? { id: true } : { field: name };
  const value = (text) => (subject.id ? { text } : valueOf(text.trim()));
  if (!sign) return { ...subject, operator: 'OPERATOR_EXISTS' };
  if (sign === '=' && rest.endsWith('*')) return { ...subject, operator: 'OPERATOR_PREFIX', value: { text: rest.slice(0, -1) } };
  if (sign === '=' && /^[^"].*\|/.test(rest)) return { ...subject, operator: 'OPERATOR_IN', values: rest.split('|').map(value) };
  return { ...subject, operator: `OPERATOR_${OPERATORS[sign]}`, value: value(rest) };
}

input.title = FORM;
input.addEventListener('change', () => {
  try {
    const tests = input.value.match(/(?:"[^"]*"|[^,])+/g) ?? [];
    state.where = tests.map((test) => test.trim()).filter(Boolean).map(condition);
    input.setCustomValidity('');
    changed('filter');
  } catch (error) {
    input.setCustomValidity(error.message);
    input.reportValidity();
  }
});
on('collection', () => {
  input.value = '';
  state.where = [];
});
