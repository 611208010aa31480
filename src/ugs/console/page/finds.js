// A find leads the banner of the console and of the report, with its place.

import { formatPoint } from './places.js';
import * as words from './words.js';

/** @import {Scene, Sighting} from './types.js' */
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
 * @param {{verdict: string, why: string, advice: string}} result
 * @param {Scene | null} scene
 * @param {Sighting[]} sightings
 * @returns {Headline}
 */
export function resultHeadline({ verdict, why, advice }, scene, sightings) {
  const limited = words.whom(scene) ? `${why} This speaks only of someone${words.whom(scene)}.` : why;
  if (!finds(sightings).length) return [words.verdictTone(verdict), words.verdict(verdict), limited, advice];
  return ['found', 'Found', findsInWords(sightings), `${words.verdict(verdict)}. ${limited} ${advice}`];
}
