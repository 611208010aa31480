// The list of preflight checks.

import { make } from './dom.js';
import { showSection, rowText } from './section.js';
import * as words from './words.js';

/** @import {Check, Preflight} from './types.js' */

/**
 * Worst first.
 * @type {Record<string, string>}
 */
const OUTCOMES = { fail: '✕ Failed', waiting: '… Waiting', warning: '! Warning', pass: '✓ Passed' };

/**
 * Worst first. Drones share a row where they passed the same check, or are told the same.
 * @param {Preflight} table
 */
export function showPreflight({ complete, rows }) {
  const rank = (/** @type {Check} */ check) => Object.keys(OUTCOMES).indexOf(check.outcome);
  const sorted = rows.toSorted((one, other) => rank(one) - rank(other));
  /** @type {Map<string, Check[]>} */
  const groups = new Map();
  for (const row of sorted) {
    const key = [row.check, row.outcome, row.outcome === 'pass' || row.detail].join();
    groups.set(key, [...(groups.get(key) ?? []), row]);
  }
  const worst = sorted.filter((check) => check.outcome === sorted[0].outcome && check.outcome !== 'pass');
  const allWell = complete ? OUTCOMES.pass : '… Checking';
  const summary = worst.length ? `${OUTCOMES[worst[0].outcome]}: ${worst.length}` : allWell;
  showSection('preflight', [...groups.values()], render, summary);
}

/** @param {Check[]} alike */
function render(alike) {
  const { check, outcome, detail, remedy } = alike[0];
  const drones = [...new Set(alike.flatMap((row) => row.drone ?? []))];
  const whose = drones.length ? `, drone${drones.length > 1 ? 's' : ''} ${ranges(drones)}` : '';
  const body = rowText(words.label(check) + whose);
  if (alike.every((row) => row.detail === detail)) body.append(make('bdi', '', words.sentence(detail)));
  if (remedy) body.append(make('span', '', make('b', '', 'To do: '), remedy));
  return make('div', 'row', make('b', `tag ${outcome}`, OUTCOMES[outcome] ?? outcome), body);
}

/**
 * Such as `1–4, 7`.
 * @param {number[]} ids
 */
function ranges(ids) {
  const firsts = ids.filter((id) => !ids.includes(id - 1)).sort((one, other) => one - other);
  const lasts = ids.filter((id) => !ids.includes(id + 1)).sort((one, other) => one - other);
  return firsts.map((first, index) => (first === lasts[index] ? first : `${first}–${lasts[index]}`)).join(', ');
}
