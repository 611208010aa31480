// A find leads the banner of the console and of the report, with its place.

import { formatPoint } from './places.js';
import * as words from './words.js';

/** @import {Sighting} from './types.js' */
/** @import {Headline} from './headline.js' */

/** @param {Sighting[]} sightings */
export function finds(sightings) {
  return sightings.filter(({ properties }) => properties.closed === 'found');
}

/**
 * Such as `Sighting 1, at 47.4, 8.5.`, for each find.
 * @param {Sighting[]} sightings
 */
export function findsInWords(sightings) {
  const each = finds(sightings).map(({ properties: it }) => `Sighting ${it.number}, at ${formatPoint(it.local_m)}.`);
  return each.join(' ');
}

/**
 * The banner of a flight that is over. After a find, the verdict on the ground comes second.
 * @param {string} verdict
 * @param {Sighting[]} sightings
 * @param {string} why
 * @param {string} advice
 * @returns {Headline}
 */
export function resultHeadline(verdict, sightings, why, advice) {
  if (!finds(sightings).length) return [words.verdictTone(verdict), words.verdict(verdict), why, advice];
  return ['found', 'Found', findsInWords(sightings), `${words.verdict(verdict)}. ${why} ${advice}`];
}
