// The text of the live console's banner. The flight describes its own state; this adds what only the page can know.

import { findsInWords, resultHeadline } from './finds.js';
import * as words from './words.js';

/** @import {Scene, Sighting, Status} from './types.js' */
/** @import {Feed} from './feed.js' */
/** @typedef {[tone: string, title: string, why?: string, advice?: string]} Headline */

const STALE_S = 3;

/** @type {[string, string]} */
const LATE = ['The ground station answers, but its news is late.', 'Watch the aircraft, and the terminal of ugs fly.'];
/** @type {[string, string]} */
const CUT_OFF = [
  'This page cannot reach the ground station. The fleet may still be moving.',
  'Check the network. If ugs fly has died, the drones hold by themselves: run ugs fly --resume.',
];

/**
 * @param {Feed} feed
 * @param {Status | null} status
 */
export function isStale(feed, status) {
  // A simulation stands still while its search is planned.
  const isPlanning = status?.simulated && status.phase === 'preflight';
  return !status?.verdict && (feed.ended || (isPlanning ? feed.silence_s() : feed.age_s()) > STALE_S);
}

/**
 * @param {Feed} feed
 * @param {{status: Status | null, scene: Scene | null, sightings: Sighting[]}} known
 * @returns {Headline}
 */
export function headline(feed, { status, scene, sightings }) {
  if (!status || (!status.verdict && (feed.refused || isStale(feed, status)))) return withoutFreshData(feed, status);
  const { tone, title, why, advice } = status.headline;
  if (!status.verdict) return [tone, title, `${findsInWords(sightings)} ${words.sentence(why)}`.trim(), advice];
  const todo = [words.lookFor(missingDrones(status)), words.caveat(scene), advice];
  return resultHeadline({ verdict: status.verdict, why, advice: todo.filter(Boolean).join(' ') }, scene, sightings);
}

/** @param {Status} status */
export function missingDrones({ drones }) {
  return drones
    .filter((drone) => drone.missing)
    .map(({ id, position, releasable }) => ({ id, at: position, releasable }));
}

/**
 * @param {Feed} feed
 * @param {Status | null} status
 * @returns {Headline}
 */
function withoutFreshData(feed, status) {
  if (feed.refused) {
    const advice = 'Open the whole address that ugs fly printed. ugs status shows it again.';
    return ['stale', 'Not let in', 'This address lacks the token of the running flight.', advice];
  }
  if (feed.ended && status?.phase === 'preflight')
    return ['alarm', 'Not launched', 'Nothing was armed.', 'The checks and the terminal of ugs fly say why.'];
  if (feed.ended) return ['stale', 'The ground station has stopped', 'It gave no verdict.', 'Its terminal says why.'];
  const answers = feed.silence_s() < STALE_S;
  if (!status) return ['stale', answers ? 'Getting ready' : 'Connecting'];
  const title = Number.isFinite(feed.age_s()) ? `No fresh data for ${words.duration(feed.age_s())}` : 'No fresh data';
  return ['stale', title, ...(answers ? LATE : CUT_OFF)];
}

/**
 * The flight's clocks, or else the count of sightings.
 * They are apart from the headline so that a screen reader does not repeat it every second.
 * @param {Status} status
 */
export function bannerAside({ headline, verdict, sightings }) {
  const count = sightings.filter((sighting) => !sighting.withdrawn).length;
  const clocks = headline.clocks.map(({ label, seconds }) => `${label} ${words.duration(seconds)}`);
  return clocks.join('\n') || (verdict || count ? words.sightings(count) : '');
}
