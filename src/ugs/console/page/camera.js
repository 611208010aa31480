// The camera's part of the planning page's form. The picker has no state of its own: it shows what the keys under
// `sensor` amount to.

import { byId, make, setList, setText, typedById } from './dom.js';
import { numberFrom, textFrom } from './fields.js';

/** @import {Input} from './fields.js' */
/** @import {BuiltInCamera, Changes, Draft} from './types.js' */

/** The picker's values for what is not a built-in camera. The last two are listed only while the mission has one. */
const [OTHER, ROUND, ALL_ROUND] = ['(other)', '(round)', '(all-round)'];
/** @type {Record<string, string>} */
const TITLES = { [OTHER]: 'Another camera', [ROUND]: 'A round view', [ALL_ROUND]: 'An all-round sensor' };
/** @type {Record<string, string>} */
const SPELLINGS = { color: 'colour', stabilized: 'stabilised' };
/** The keys that override a built-in camera, or contradict it. */
const OVERRIDES = ['fov_deg', 'angles_deg', 'pixels', 'band', 'radius_m'];
/** The keys that hold two numbers. Each number has a field, such as `sensor.pixels.0`. */
const PAIRS = /** @type {const} */ (['angles_deg', 'pixels']);

/**
 * The text of a field whose name begins with `sensor.`.
 * @param {Input} input
 * @param {Draft} draft
 */
export function sensorText({ name }, draft) {
  const [[, key, side], sensor, model] = [name.split('.'), sensorOf(draft), modelOf(draft)];
  const pair = PAIRS.find((it) => it === key);
  if (key === 'camera') return picked(draft);
  // A number that is the built-in camera's own is shown as the field's default.
  if (pair) return sensor[pair]?.[side] === model?.[pair][Number(side)] ? '' : textFrom(sensor[pair]?.[side]);
  if (key !== 'band' && key !== 'mount') return textFrom(sensor[key]);
  const word = textFrom(sensor[key] ?? (key === 'mount' ? 'auto' : (model?.band ?? 'colour')));
  return SPELLINGS[word] ?? word;
}

/**
 * What typing or picking `text` in such a field changes.
 * @param {Input} input
 * @param {string} text
 * @param {Draft} draft
 * @returns {Changes}
 */
export function sensorChanges({ name, inputMode }, text, draft) {
  const [[, key, side], sensor, model] = [name.split('.'), sensorOf(draft), modelOf(draft)];
  const without = (/** @type {string[]} */ keys) => Object.fromEntries(keys.map((it) => [`sensor.${it}`, null]));
  const pair = PAIRS.find((it) => it === key);
  if (pair) {
    const own = model?.[pair] ?? [null, null];
    const numbers = own.map((usual, at) => (`${at}` === side ? numberFrom(text) : sensor[pair]?.[at]) ?? usual);
    return { [`sensor.${pair}`]: numbers.every((number, at) => number === own[at]) ? null : numbers };
  }
  if (key !== 'camera') return { [name]: inputMode ? numberFrom(text) : text || null };
  if (text === OTHER) return without(['camera', 'fov_deg', 'radius_m']);
  return draft.cameras.some((camera) => camera.name === text) ? { [name]: text, ...without(OVERRIDES) } : {};
}

/**
 * Fills the picker, the notes and the defaults. Gives the conditions on which the section's fields are shown.
 * @param {Draft} draft
 */
export function showCamera(draft) {
  const [sensor, model, value] = [sensorOf(draft), modelOf(draft), picked(draft)];
  const options = [...draft.cameras.map(({ name, title }) => [name, title]), [OTHER, TITLES[OTHER]]];
  if (!options.some(([name]) => name === value)) options.push([value, TITLES[value] ?? value]);
  setList(byId('camera'), options, ([name, title]) => Object.assign(make('option', '', title), { value: name }));

  const isChanged = OVERRIDES.some((key) => isGiven(sensor[key]));
  const source = model ? `Source: ${model.source}${isChanged ? ' The fields below override it.' : ''}` : '';
  setText(byId('camera-note'), source);
  setText(byId('own-cameras'), ownCameras(draft));
  for (const pair of PAIRS) {
    const inputs = byId(`camera-${pair}`).querySelectorAll('input');
    inputs.forEach((input, side) => (input.placeholder = textFrom(model?.[pair][side])));
  }
  const isThermal = (sensor.band ?? model?.band) === 'thermal';
  typedById('max-pixel', HTMLInputElement).placeholder = isThermal ? '12.5' : '6';
  const camera = value !== ALL_ROUND;
  return { camera, rectangle: camera && !isGiven(sensor.fov_deg), pixels: model || sensor.pixels };
}

/**
 * The drones that `fleet.sensors` gives a sensor of their own, in words.
 * @param {Draft} draft
 */
function ownCameras(draft) {
  const each = Object.entries(draft.keys.fleet?.sensors ?? {}).map(([id, sensor]) => {
    const own = { ...draft, keys: { sensor } };
    return `drone ${id}, ${modelOf(own)?.title ?? TITLES[picked(own)]?.toLowerCase() ?? picked(own)}`;
  });
  if (!each.length) return '';
  return `Some drones carry their own instead: ${each.join('; ')}. Change those in the mission file.`;
}

/** @param {Draft} draft */
function picked(draft) {
  const { camera, fov_deg, radius_m } = sensorOf(draft);
  if (isGiven(camera)) return modelOf(draft)?.name ?? textFrom(camera);
  return isGiven(radius_m) ? ALL_ROUND : isGiven(fov_deg) ? ROUND : OTHER;
}

/**
 * @param {Draft} draft
 * @returns {BuiltInCamera | undefined}
 */
function modelOf(draft) {
  const name = textFrom(sensorOf(draft).camera).trim().toLowerCase();
  return draft.cameras.find((camera) => camera.name === name);
}

/**
 * @param {Draft} draft
 * @returns {Record<string, any>}
 */
function sensorOf({ keys }) {
  return keys.sensor ?? {};
}

/** @param {unknown} value */
function isGiven(value) {
  return value !== undefined && value !== null;
}
