// Unpacks the flight that a report carries, and finds what held at a given second of it.

import { request } from './api.js';
import { unbase64 } from './dom.js';
import { TEXT_SHOWN_S } from './fleet.js';
import { SILENT_S } from './symbols.js';

/** @import {Drone, Recording, Vehicle} from './types.js' */

/** Where a track's row has the x of each corner of a rectangular footprint. */
const CORNER_COLUMNS = [5, 7, 9, 11];

/**
 * A report carries its flight. The page that `ugs open` serves does not, since only the API needs the token.
 * @returns {Promise<{flight: Recording, file: string | null}>}
 */
export async function unpack() {
  const carried = document.getElementById('recording')?.textContent;
  const file = carried ? null : await (await request('GET', 'report.html')).text();
  const packed = new Blob([unbase64(carried ?? file?.split('id="recording">')[1].split('<')[0] ?? '')]);
  return { flight: await new Response(packed.stream().pipeThrough(new DecompressionStream('gzip'))).json(), file };
}

/**
 * How many entries of a list in order of time are at or before `t_s`.
 * @param {{0: number}[] | number[][]} entries
 * @param {number} t_s
 */
export function countUntil(entries, t_s) {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entries[middle][0] <= t_s) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * @template T
 * @param {[number, T][]} entries
 * @param {number} t_s
 * @returns {T | null}
 */
export function valueAt(entries, t_s) {
  return entries[countUntil(entries, t_s) - 1]?.[1] ?? null;
}

/**
 * Moves smoothly between reports, but stays where it was last heard through a silence.
 * @param {Vehicle} vehicle
 * @param {number} t_s
 * @param {Recording} flight
 * @returns {Drone}
 */
export function droneAt({ id, track, modes, texts, battery_percent }, t_s, { track_step_s, verdict, findings }) {
  const reported = countUntil(track, t_s);
  const [last, next, text] = [track[reported - 1], track[reported], texts[countUntil(texts, t_s) - 1]];
  const steady = last && next && next[0] - last[0] <= SILENT_S + track_step_s;
  const between = (/** @type {number} */ axis) =>
    steady ? last[axis] + ((next[axis] - last[axis]) * (t_s - last[0])) / (next[0] - last[0]) : last[axis];
  const corner = (/** @type {number} */ axis) => (hasCorners(next) ? between(axis) : last[axis]);
  const silent_s = last ? (steady ? 0 : t_s - last[0]) : null;
  const isMissing = !next && findings?.missing.some((drone) => drone.id === id);
  const role = verdict === null ? 'drone' : last?.[3] > 0 ? 'watching' : 'idle';
  return {
    id,
    role: (silent_s ?? 0) > SILENT_S ? (isMissing ? 'missing' : 'silent') : role,
    height_m: last?.[4] === undefined ? null : between(4),
    mode: valueAt(modes, t_s) ?? '',
    position: last ? [between(1), between(2)] : null,
    reference: null,
    footprint_m: last ? between(3) : 0,
    footprint_corners: hasCorners(last) ? CORNER_COLUMNS.map((x) => [corner(x), corner(x + 1)]) : null,
    battery_percent: valueAt(battery_percent, t_s),
    silent_s,
    trouble: null,
    text: text && t_s - text[0] < TEXT_SHOWN_S ? text[1] : null,
  };
}

/** @param {number[]} [row] */
function hasCorners(row = []) {
  return row.length > CORNER_COLUMNS[0];
}

/**
 * @param {Vehicle} vehicle
 * @param {number} from_s
 * @param {number} to_s
 */
export function trail({ track }, from_s, to_s) {
  return track.slice(countUntil(track, from_s), countUntil(track, to_s)).map(([, x, y]) => [x, y]);
}
