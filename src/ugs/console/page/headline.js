// Chooses the text of the live console's banner: the one thing that the operator most needs to know.

import * as words from './words.js';

/** @import {Check, FlightEvent, Preflight, Scene, Status} from './types.js' */
/** @import {Feed} from './feed.js' */
/** @typedef {[tone: string, title: string, why?: string, advice?: string]} Headline */

const STALE_S = 3;
const MISSING_S = 10;

/** @type {Record<string, [string, string]>} */
const PHASES = {
  preflight: ['Preflight', 'The search is being planned and the drones are being checked.'],
  launching: ['Launching', 'The drones are taking off and flying to the first line.'],
  sweeping: ['Sweeping', 'Every line is closed.'],
  holding: ['Holding', ''],
  recovering: ['Recovering', 'The fleet is regrouping.'],
  returning: ['Returning', 'The drones are flying home to land.'],
  done: ['Landed', ''],
};

/** @type {Record<string, string>} */
const LINE_WARNINGS = {
  strained: 'A drone is off its post or late to report. No gap is known.',
  broken: 'A gap opened, or cannot be ruled out. The guarantee is lost unless that ground is swept again.',
};

/** @type {Record<string, string>} */
const MEANINGS = {
  'not-guaranteed': 'Someone may have stayed unseen in the ground that is not clear.',
  aborted: 'The flight was ended early, so someone may have stayed unseen.',
};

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
 * @param {{status: Status | null, scene: Scene | null, preflight: Preflight | null, events: FlightEvent[]}} known
 * @returns {Headline}
 */
export function headline(feed, { status, scene, preflight, events }) {
  if (status?.verdict) {
    const todo = `${words.lookFor(missingDrones(status))} ${words.caveat(scene)}`.trim();
    const advice = todo || 'The flight is over. Its folder holds report.html.';
    const [title, isClear] = [words.verdict(status.verdict), ['guaranteed', 'conditional'].includes(status.verdict)];
    return [
      words.verdictTone(status.verdict),
      title,
      isClear ? words.guarantee(scene) : MEANINGS[status.verdict],
      advice,
    ];
  }
  if (!status || feed.refused || isStale(feed, status)) return withoutFreshData(feed, status);
  if (status.phase === 'preflight' && preflight?.complete && preflight.rows.every(allowsFlight))
    return [
      'calm',
      'Ready',
      'Preflight has passed. Nothing is armed yet.',
      'To launch, type yes in the terminal of ugs fly.',
    ];

  const [phase, plainly] = PHASES[status.phase] ?? [words.label(status.phase), ''];
  const broken = status.line === 'broken';
  const title = broken ? `${phase}: line broken` : phase;
  if (status.hold) return [broken ? 'alarm' : 'hold', title, status.hold.why, status.hold.advice];
  const setback = setbackIn(events);
  if (status.line in LINE_WARNINGS) return [broken ? 'alarm' : 'hold', title, LINE_WARNINGS[status.line], setback];
  // A crossover closes no line, and any search against a bounded target may become one.
  const whom = status.phase === 'sweeping' ? words.whom(scene) : '';
  return ['calm', title, whom ? `No gap is open to someone${whom}.` : plainly, setback];
}

/**
 * Why the progress went back, for as long as the sweep that followed lasts.
 * @param {FlightEvent[]} events
 */
function setbackIn(events) {
  const last = events.findLast(({ event }) => ['fall-back', 'replan', 'sweep-end', 'return', 'abort'].includes(event));
  if (!last || !['fall-back', 'replan'].includes(last.event)) return '';
  const before = events
    .slice(0, events.indexOf(last))
    .findLast(({ event }) => ['break', 'lost', 'hold'].includes(event));
  return `Progress went back at ${words.timeOfDay(last.t_us)}: ${[before?.why, last.why].filter(Boolean).join('; ')}.`;
}

/**
 * The drones that have flown and have been silent for longer than a short radio dropout.
 * @param {Status} status
 */
export function missingDrones({ drones }) {
  const missing = drones.filter((drone) => drone.releasable || (drone.armed && (drone.silent_s ?? 0) > MISSING_S));
  return missing.map(({ id, position, releasable }) => ({ id, at: position, releasable }));
}

/** @param {Check} check */
function allowsFlight({ outcome }) {
  return outcome === 'pass' || outcome === 'warning';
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
 * The clocks of a hold, or else the count of sightings.
 * They are apart from the headline so that a screen reader does not repeat it every second.
 * @param {Status} status
 */
export function bannerAside({ hold, t_us, phase, verdict, sightings }) {
  const count = sightings.filter((sighting) => !sighting.withdrawn).length;
  if (!hold || phase !== 'holding') return verdict || count ? words.sightings(count) : '';
  const held = `Held for ${words.duration((t_us - hold.since_us) / 1e6)}`;
  return hold.returns_in_s === null ? held : `${held}\nReturns in ${words.duration(hold.returns_in_s)}`;
}
