// What went wrong with an order. A notice stays until the operator dismisses it, or the same order gets through.

import { button, byId, make } from './dom.js';

/** @type {Map<string, string>} */
const notices = new Map();

/**
 * @param {string} subject Such as the order's name. Each has one notice at most.
 * @param {string | null} text Null takes it away.
 */
export function notify(subject, text) {
  if (text) notices.set(subject, text);
  else notices.delete(subject);
  const dismiss = button('', () => (notices.clear(), notify(subject, null)), 'Dismiss');
  const shown = notices.size ? [make('span', '', [...notices.values()].join('\n')), dismiss] : [];
  byId('notice').replaceChildren(...shown);
}
