// The top of the page: the mission's name, and the banner.

import { byId, setText } from './dom.js';
import * as words from './words.js';

/**
 * @param {string} tone One of calm, caution, hold, alarm, good, find, found and stale.
 * @param {string} title
 * @param {string} why
 * @param {string} advice
 */
export function showBanner(tone, title, why = '', advice = '') {
  byId('banner').className = tone;
  setText(byId('banner-title'), title);
  setText(byId('banner-why'), words.sentence(why));
  setText(byId('banner-advice'), words.sentence(advice));
}

/** @param {string} name */
export function showName(name) {
  setText(byId('name'), name);
  document.title = `${name} · ugs`;
}
