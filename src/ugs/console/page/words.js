// Formats the flight's numbers and names as plain English.

/** @type {Record<string, string>} */
const ROLES = {
  spare: 'Spare',
  transit: 'In transit',
  line: 'On a line',
  relief: 'Going to relieve',
  look: 'Looking',
  returning: 'Returning',
  landed: 'Landed',
  lost: 'Out of command',
  idle: 'Not watching',
  silent: 'Silent',
  missing: 'MISSING',
};

/** @type {Record<string, string>} */
const VERDICTS = {
  guaranteed: 'Search guaranteed',
  conditional: 'Clear only where searched',
  'not-guaranteed': 'Search NOT guaranteed',
  aborted: 'Aborted: NOT guaranteed',
};

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {string} name Such as `sweep-start`. */
export function label(name) {
  return sentence(name.replaceAll('-', ' '));
}

/** @param {string} name */
export function role(name) {
  return ROLES[name] ?? label(name);
}

/** @param {string} name */
export function verdict(name) {
  return VERDICTS[name] ?? label(name);
}

/**
 * The banner's look for a verdict.
 * @param {string} name
 */
export function verdictTone(name) {
  return { guaranteed: 'good', conditional: 'caution' }[name] ?? 'alarm';
}

/**
 * Such as `45 s`, `3 min 20 s` or `1 h 5 min`.
 * @param {number} seconds
 */
export function duration(seconds) {
  const whole = Math.max(0, Math.round(seconds));
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

/**
 * Such as `3:20` or `1:05:00`, and `−0:12` before the launch.
 * @param {number} seconds
 */
export function stopwatch(seconds) {
  const whole = Math.abs(Math.round(seconds));
  const pair = (/** @type {number} */ part) => String(Math.floor(part) % 60).padStart(2, '0');
  const leading = whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${pair(whole / 60)}`;
  return `${seconds < -0.5 ? '−' : ''}${leading}:${pair(whole)}`;
}

/**
 * The time of day in UTC, as the logs and exports give it.
 * @param {number} t_us
 */
export function timeOfDay(t_us) {
  return new Date(t_us / 1000).toLocaleTimeString('en-GB', { timeZone: 'UTC' });
}

/** @param {number} t_us */
export function date(t_us) {
  return new Date(t_us / 1000).toLocaleString('en-GB', { timeZone: 'UTC', dateStyle: 'medium', timeStyle: 'short' });
}

/**
 * Such as `No-fly zone 2`.
 * @param {import('./types.js').DrawnKind} kind
 * @param {number} number
 */
export function shapeTitle({ label, is_list }, number) {
  return is_list ? `${label} ${number}` : label;
}

/** @param {number} count */
export function drones(count) {
  return count === 1 ? '1 drone' : `${count} drones`;
}

/**
 * Such as `Drone 3 is missing: look for it.`, or nothing.
 * @param {{id: number}[]} drones
 */
export function lookFor(drones) {
  const ids = drones.map(({ id }) => id).join(', ');
  if (drones.length > 1) return `Drones ${ids} are missing: look for them where they were last heard.`;
  return ids && `Drone ${ids} is missing: look for it where it was last heard.`;
}

/**
 * @param {number} shown
 * @param {number} inAll
 */
export function someOf(shown, inAll) {
  return shown < inAll ? `${shown} of ${inAll}` : `${inAll}`;
}

/**
 * Stands beside a verdict, so that nobody takes a guaranteed search for an empty one.
 * @param {number} count
 */
export function sightings(count) {
  return count === 1 ? '1 sighting' : `${count || 'No'} sightings`;
}

/** @param {import('./types.js').Sighting['properties']} sighting */
export function closure({ closed }) {
  return closed ? { found: 'FOUND', 'false-alarm': 'False alarm' }[closed] : '';
}

/** @param {number} area_m2 */
export function area(area_m2) {
  return area_m2 < 1 ? 'under 1 m²' : `${Math.round(area_m2).toLocaleString('en')} m²`;
}

/**
 * What no verdict covers.
 * @param {import('./types.js').Scene | null} scene
 */
export function caveat(scene) {
  const total_m2 = scene?.unsearched.reduce((sum, part) => sum + part.area_m2, 0);
  return total_m2 ? `${area(total_m2)} could not be searched from the air: have a ground team check it.` : '';
}

/**
 * @param {string} why
 * @param {boolean} open
 */
export function whyUnsearched(why, open) {
  return sentence(why) + (open ? '. Someone can walk out of it.' : '');
}

/**
 * Such as ` who cannot move`, or nothing for a target of any speed.
 * @param {import('./types.js').Scene | null} scene
 */
export function whom(scene) {
  const speed_mps = scene?.target_speed_mps ?? null;
  if (speed_mps === null) return '';
  return speed_mps ? ` who moves at ${speed_mps} m/s or less` : ' who cannot move';
}

/** @param {import('./types.js').Scene | null} scene */
export function openGround(scene) {
  const open_m2 = scene?.unsearched.reduce((sum, part) => sum + (part.open ? part.area_m2 : 0), 0);
  return open_m2
    ? `But someone can wait in ${area(open_m2)} of open, unsearched ground, and walk out behind the lines.`
    : '';
}

/**
 * The largest of 1, 2 and 5 times a power of ten that is no more than `limit`.
 * @param {number} limit
 */
export function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((([5, 2].find((factor) => factor * power <= limit) ?? 1) * power).toPrecision(1));
}
