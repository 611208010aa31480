// Brings maps into the draft: uploads their files, and finds the keys that must go when an outline is replaced.

import { request } from './api.js';
import { make } from './dom.js';
import { Frame } from './geodesy.js';

/** @import {DraftStore} from './store.js' */
/** @import {Changes, Draft, Point} from './types.js' */

/** An origin that is farther than this from a new outline is for another place. */
const STRAY_ORIGIN_M = 5000;
/** As in editor/routes.rs. */
const MAX_UPLOAD_MB = 512;

/**
 * Lets a button open the file picker. A map is chosen together with its side files, such as a world file or a `.prj`.
 * @param {DraftStore} store
 * @param {string} key
 * @param {HTMLElement} opener
 * @param {(names: string[]) => Promise<unknown>} use Puts the stored maps into the draft.
 */
export function bindImport(store, key, opener, use) {
  const id = `file-${key.split('.').at(-1)}`;
  const picker = Object.assign(make('input', ''), { id, type: 'file', multiple: true, hidden: true });
  document.body.append(picker);
  opener.addEventListener('click', () => picker.click());
  picker.addEventListener('change', () => {
    const files = [...(picker.files ?? [])];
    const body = new Blob([JSON.stringify(files.map(({ name, size }) => [name, size])), '\n', ...files]);
    picker.value = '';
    if (!files.length) return;
    store.run(async () => {
      if (body.size > MAX_UPLOAD_MB * 2 ** 20)
        throw new Error(`it is over the limit of ${MAX_UPLOAD_MB} MB\nExport only the part that the search needs.`);
      await use((await (await request('POST', `import/${key}`, body)).json()).files);
    }, key);
  });
}

/**
 * The changes that set a new outline, and remove the keys that only served the old one.
 * @param {Draft['keys']} keys
 * @param {unknown} outline
 * @param {Point | null} place Where it lies, if that is known.
 * @returns {Changes}
 */
export function replacingOutline(keys, outline, place) {
  const hasZoneFile = [keys.area?.no_fly, keys.area?.obstacles, keys.area?.cover]
    .flat()
    .some((zone) => typeof zone === 'string' && zone !== 'none');
  const crs = hasZoneFile ? keys.area?.crs : null;
  const after = { ...keys, area: { ...keys.area, outline, crs } };
  return { 'area.outline': outline, 'area.feature': null, 'area.crs': crs ?? null, ...strayOrigin(after, place) };
}

/**
 * The change that removes `area.origin`, if nothing is measured from it and it may be far from the outline.
 * @param {Draft['keys']} keys
 * @param {Point | null} place
 * @returns {Changes}
 */
export function strayOrigin({ area = {}, launch }, place) {
  const { origin, floor_plan, outline, ...others } = area ?? {};
  const isUsed = floor_plan || /"x":|"local"/.test(JSON.stringify([launch, others, outline?.around ? null : outline]));
  if (!origin || isUsed) return {};
  const isNear = place && Math.hypot(...new Frame([origin.lon, origin.lat]).toLocal(place)) < STRAY_ORIGIN_M;
  return isNear ? {} : { 'area.origin': null };
}

/**
 * A place on the map as a mission writes it, to about a centimetre. It is in metres if the place that it replaces was.
 * @param {Draft['keys']} keys
 * @param {Point} lonLat
 * @param {any} [like]
 */
export function placeFrom(keys, [lon, lat], like) {
  const origin = keys.area?.origin;
  if (typeof like?.x !== 'number' || !origin) return { lat: Number(lat.toFixed(7)), lon: Number(lon.toFixed(7)) };
  const [x, y] = new Frame([origin.lon, origin.lat]).toLocal([lon, lat]).map((metres) => Number(metres.toFixed(2)));
  return { x, y };
}
