// The questions that the console asks before it gives an order.

import { formatPoint } from './places.js';

/** @import {Point, Status} from './types.js' */
/**
 * @typedef {object} Question
 * @property {string} order
 * @property {object} [body]
 * @property {string} title
 * @property {string} consequence
 * @property {string} yes
 * @property {(status: Status) => unknown} [applies] With this it needs fresh data, and closes when this fails.
 */

/**
 * A yes must answer the hold that the operator was looking at.
 * @param {Status | null} asked
 * @returns {Question}
 */
export function resume(asked) {
  const key = (/** @type {Status | null} */ status) => `${status?.hold?.since_us} ${status?.line}`;
  return {
    order: 'resume',
    title: 'Resume the search?',
    consequence: 'The drones will start to move again.',
    yes: 'Yes, resume',
    applies: (status) => status.hold?.needs_operator && key(status) === key(asked),
  };
}

/**
 * @param {Status | null} status
 * @returns {Question}
 */
export function abort(status) {
  const who = status?.look ? 'All drones, also the one that looks,' : 'The drones';
  const consequence = `${who} will fly home and land. A search that is not complete will not be guaranteed.`;
  return { order: 'abort', title: 'Abort the search?', consequence, yes: 'Yes, abort' };
}

/**
 * @param {number} drone
 * @returns {Question}
 */
export function release(drone) {
  return {
    order: 'release',
    body: { drone },
    title: `Is drone ${drone} down?`,
    consequence: 'The others may then fly where it was. Say yes only if somebody has SEEN it on the ground.',
    yes: 'Yes, it is down',
    applies: ({ drones }) => drones.some(({ id, releasable }) => id === drone && releasable),
  };
}

/**
 * @param {number} drone
 * @param {boolean} inTheAir
 * @returns {Question}
 */
export function takeBack(drone, inTheAir) {
  const [title, consequence] = inTheAir
    ? [`Has the pilot done with drone ${drone}?`, 'It will fly back to the search, or home.']
    : [`Is everybody clear of drone ${drone}?`, 'Its motors may then start at any time.'];
  return {
    order: 'take-back',
    body: { drone },
    title,
    consequence,
    yes: 'Yes, take it back',
    applies: ({ drones }) => drones.some(({ id, can_take_back }) => id === drone && can_take_back),
  };
}

/**
 * @param {'found' | 'false-alarm' | 'withdraw'} order
 * @param {number} number
 * @returns {Question}
 */
export function aboutSighting(order, number) {
  const [title, consequence, yes] = {
    found: [
      `Is sighting ${number} the person?`,
      'The find then leads the report. The drones go on as they are.',
      'Yes, found',
    ],
    'false-alarm': [
      `Was sighting ${number} a false alarm?`,
      'A drone that looks at it comes back.',
      'Yes, false alarm',
    ],
    withdraw: [
      `Withdraw sighting ${number}?`,
      'It leaves the map, the exports and the handover. The log keeps it.',
      'Yes, withdraw',
    ],
  }[order];
  return { order, body: { number }, title, consequence, yes };
}

/**
 * @param {{at: Point, sighting?: number}} aim
 * @param {Status} asked
 * @param {number | null} drone Null leaves the choice to the flight.
 * @returns {Question}
 */
export function look({ at, sighting }, asked, drone) {
  const costs = (/** @type {Status} */ status) => {
    const isFree = (/** @type {string} */ role) => ['spare', 'returning', 'look'].includes(role);
    return (
      !status.drones.some(({ id, role, trouble }) => isFree(role) && !trouble && (drone ?? id) === id) &&
      status.look_cost
    );
  };
  const cost = costs(asked);
  const who = cost
    ? `A drone leaves the search. ${cost}`
    : 'The search keeps its drones. A spare may start: stand clear.';
  const others = asked.hold?.needs_operator ? ' The others go on holding.' : '';
  return {
    order: 'look',
    body: { ...(sighting ? { sighting } : { at }), drone, from_search: Boolean(cost) },
    title: `Send a drone to ${sighting ? `sighting ${sighting}` : 'the pin'}?`,
    consequence: `It hovers over ${formatPoint(at)} until you end the look. ${who}${others}`,
    yes: 'Yes, send it',
    applies: (status) => cost || !costs(status),
  };
}

/** @type {Question} */
export const END_LOOK = {
  order: 'end-look',
  title: 'End the look?',
  consequence: 'Its drone leaves the place, and goes home or back to the search.',
  yes: 'Yes, end it',
  applies: (status) => status.look,
};

/** @type {Question} */
export const END_SEARCH = {
  order: 'end-search',
  title: 'End the search, and keep the look?',
  consequence:
    'One drone stays over the place, and the others land. A search that is not complete will not be guaranteed.',
  yes: 'Yes, end the search',
  applies: (status) => status.look,
};
