// Rewords ugs's errors for the planning page. They are written for a terminal, so they name lines, keys and commands.
// Here they name the form's fields instead. Only the words change: whether a draft can be saved does not depend on it.

import { byId } from './dom.js';
import { isAmbiguous, isAuto } from './fields.js';
import { valueAt } from './store.js';
import { sentence, shapeTitle } from './words.js';

/** @import {Draft} from './types.js' */

const NO_CAMERA_REMEDY =
  'Fill in `angles_deg` and `pixels`, or pick a built-in camera. Other sensors have a `fov_deg` or a `radius_m`.';

/**
 * @typedef {object} Problem
 * @property {string} cause It begins with the name of the field, where there is one.
 * @property {string} remedy
 * @property {Element | null} field The field at fault.
 * @property {string[]} named The keys of all fields that it names.
 */

/**
 * @param {string} message `FILE: line N: KEY: cause`, where all but the cause may be missing, and then the remedy.
 * @param {Draft} draft
 * @param {string} [about] The key that was being changed.
 * @returns {Problem}
 */
export function explain(message, draft, about) {
  const [first, ...rest] = message.split('\n').map((line) => line.trim());
  let { key, cause, line } = locate(first, draft);
  let remedy = rest.join(' ');
  key ||= about ?? '';
  const value = valueAt(draft.keys, key);
  if (key === 'area.outline' && draft.polygons?.in_all && !draft.polygons.chosen.length && !about)
    [key, remedy] = ['area.feature', 'Tick the polygons that are to be searched.'];

  if (line) cause = cause.replace(/^a shape without a name/, 'it');

  const own = `\`${key.split('.').at(-1)}\``;
  if (cause === `missing key ${own}`) [cause, remedy] = ['it is empty', 'Fill it in.'];
  if (cause.startsWith(own)) cause = `it${cause.slice(own.length)}`;

  if (/^sensor\.\w+\.\d$/.test(key) && value === null) [cause, remedy] = ['it is empty', 'Fill it in.'];
  if (key === 'sensor' || key === 'sensor.camera') {
    if (/^it (is empty|has neither)/.test(cause)) [cause, remedy] = ['its angles are not given', NO_CAMERA_REMEDY];
    else if (cause.includes('not a built-in camera'))
      [cause, remedy] = [cause.split('; ')[0], 'Pick one from the list.'];
  }

  const named = [key];
  const field = fieldOf(key, draft);
  const isHeight = key === 'flight.height_m';
  if (field?.getAttribute('inputmode') && typeof value === 'string' && !(isHeight && isAuto(value))) {
    cause = `“${value}” ${isAmbiguous(value) ? 'can be read in two ways' : 'is not a number'}`;
    const [whole, decimal] = [value.replace(/[.,]/, ''), Number(value.replace(',', '.'))];
    const unmistakable = isAmbiguous(`${decimal}`) ? `${decimal}0` : decimal;
    const example =
      field.getAttribute('inputmode') === 'numeric' ? 'Type a whole one' : 'Type one such as 2.5, without a unit';
    remedy = isAmbiguous(value) ? `Type ${whole} or ${unmistakable}.` : `${example}${isHeight ? ', or auto' : ''}.`;
  }
  [cause, remedy] = [cause, remedy].map((text) => reword(text, key, draft, named));
  if (field) return { cause: `${labelOf(key, draft)}: ${cause}`, remedy, field, named };
  if (!line) return { cause: sentence(cause), remedy, field, named };
  const place = `Line ${line} of the mission file${key ? `, ${key}` : ''}`;
  return { cause: `${place}: ${cause}`, remedy: `${remedy} Mend it in a text editor.`.trim(), field, named };
}

/**
 * The text with each key in it replaced by its field's name.
 * @param {string} text
 * @param {string} key The key that the text is about, if any.
 * @param {Draft} draft
 * @param {string[]} named The keys that were replaced are added to this.
 */
export function reword(text, key, draft, named = []) {
  return withoutCommands(text).replace(/(such as )?`([^`]*)`/g, (_, suchAs = '', quoted) => {
    const [, name = '', example] = /^([a-z_.]+)(?:: (.*))?$/.exec(quoted) ?? [];
    const other = resolve(name, key);
    if (!other) return `${suchAs}“${quoted}”`;
    named.push(other);
    const label = `“${labelOf(other, draft)}”`;
    return suchAs + (example ? (suchAs ? example : `${label}: ${example}`) : label);
  });
}

/**
 * The key that an error's first line is about, and the rest of that line.
 * @param {string} text
 * @param {Draft} draft
 */
function locate(text, { file, keys, shapes }) {
  if (text.startsWith(`${file}: `)) {
    const parts = /^(?:line (\d+): )?(?:([a-z_]+(?:\.\w+|\[\d+\])*): )?(.*)$/.exec(text.slice(file.length + 2)) ?? [];
    const [, line = '', written = '', cause = ''] = parts;
    const key = written.replace(/\[(\d+)\]/g, '.$1');
    // A fault between two keys of a circle is reported at the mapping that holds them.
    const inner = /^(?:missing key )?`(\w+)`/.exec(cause)?.[1];
    const own = [`${key}.${inner}`, `${key}.outline.${inner}`].find((name) => element(name));
    return { key: own ?? key, cause, line };
  }
  const [path, ...cause] = text.split(': ');
  const maps = [
    ...shapes.map(({ key, number, written }) => [key === 'area.outline' ? key : `${key}.${number - 1}`, written]),
    ...['area.terrain', 'area.surface', 'area.osm', 'area.background'].flatMap((key) =>
      [valueAt(keys, key)].flat().map((name) => [key, name]),
    ),
  ];
  const [key] = maps.find(([, name]) => typeof name === 'string' && `/${path}`.endsWith(`/${name}`)) ?? [''];
  const isPath = cause.length && /\.\w+$/.test(path);
  return { key: `${key}`, cause: isPath ? [path.split('/').at(-1), ...cause].join(': ') : text, line: '' };
}

/**
 * The field, list or row that stands for exactly this key.
 * @param {string} key
 */
function element(key) {
  const all = [...byId('form').querySelectorAll('[name], [data-key]')];
  return all.find((it) => (it.getAttribute('name') ?? it.getAttribute('data-key')) === key) ?? null;
}

/**
 * The element for a key or, if it has none, for the nearest key that holds it.
 * @param {string} key
 * @param {Draft} draft
 * @returns {Element | null}
 */
function fieldOf(key, draft) {
  if (!key) return null;
  if (key === 'sensor') return byId('camera');
  if (key.startsWith('fleet.drones'))
    return byId(Array.isArray(draft.keys.fleet?.drones) ? 'drone-ids' : 'drone-count');
  const holder = key.split('.').slice(0, -1).join('.');
  const isCircle = key === 'area.outline' && draft.keys.area?.outline?.around;
  return element(isCircle ? 'area.outline.around' : key) ?? fieldOf(holder === 'sensor' ? '' : holder, draft);
}

/**
 * @param {string} key
 * @param {Draft} draft
 */
function labelOf(key, draft) {
  const field = fieldOf(key, draft);
  const own =
    field?.closest('label')?.firstChild?.textContent?.split(',')[0] ?? field?.getAttribute('data-label') ?? key;
  const kind = draft.kinds.find((it) => it.is_list && key.startsWith(`${it.key}.`));
  const number = Number(key.split('.')[2]) + 1;
  if (!kind || !draft.shapes.some((shape) => shape.key === kind.key && shape.number === number)) return own.trim();
  return [shapeTitle(kind, number), ...(field?.hasAttribute('name') ? [own] : [])].join(', ');
}

/**
 * The full key that a message means by `name`. A bare name is looked for beside `key` first.
 * @param {string} name
 * @param {string} key
 */
function resolve(name, key) {
  const sections = [
    '',
    ...key
      .split('.')
      .map((_, depth, path) => `${path.slice(0, depth + 1).join('.')}.`)
      .reverse(),
  ];
  const places = [...sections, 'area.', 'flight.', 'fleet.', 'sensor.', 'target.'];
  return name ? places.map((section) => section + name).find(element) : undefined;
}

/**
 * Drops advice to run ugs, which the page does itself, and names a GIS in place of GDAL's commands.
 * @param {string} text
 */
function withoutCommands(text) {
  const sentences = text.split(/(?<=\.) (?=[A-Z`])/).filter((part) => !/`(ugs |--)/.test(part));
  return sentences.join(' ').replace(/`(gdal|ogr)[^`]*`/g, (command) => {
    return `a GIS such as QGIS${command.includes('-r max') ? ', keeping the highest value of each cell' : ''}`;
  });
}
