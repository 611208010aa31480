// The planning page's form, apart from the list of shapes. Each field is named for its key in the mission.

import { request } from './api.js';
import { sensorChanges, sensorText, showCamera } from './camera.js';
import { byId, make, setList, setText, typedById } from './dom.js';
import { isAuto, numberFrom, textFrom } from './fields.js';
import { formatLonLat } from './geodesy.js';
import { bindImport, replacingOutline, strayOrigin } from './maps.js';
import { reword } from './problems.js';
import { minutesAgo } from './reach.js';
import { valueAt } from './store.js';

/** @import {Fields, Input} from './fields.js' */
/** @import {DraftStore} from './store.js' */
/** @import {Draft, Point} from './types.js' */

export const DEFAULT_RADIUS_M = 200;
/** The keys under `area` that name files and no shapes. */
const MAP_KEYS = ['terrain', 'surface', 'osm', 'background'];
const [PLACE, DRONES] = ['area.outline.around', 'fleet.drones'];

export class Form {
  #store;

  /**
   * @param {DraftStore} store
   * @param {Fields} fields
   * @param {() => Point | null} mapCentre
   */
  constructor(store, fields, mapCentre) {
    this.#store = store;
    for (const input of document.querySelectorAll('#form [name], #spelling')) {
      if (!(input instanceof HTMLInputElement || input instanceof HTMLSelectElement)) continue;
      fields.bind(input, { shown: () => this.#shown(input), begin: () => (text) => this.#write(input, text) });
    }
    for (const name of MAP_KEYS) {
      // What was said of the old terrain must not place or scale the new one.
      const stale = name === 'terrain' ? ['terrain_crs', 'terrain_unit', 'below_sea_level'] : [];
      const set = (/** @type {string[]} */ files) =>
        store.edit({
          ...Object.fromEntries(stale.map((key) => [`area.${key}`, null])),
          [`area.${name}`]: files.length > 1 ? files : (files[0] ?? null),
        });
      bindImport(store, `area.${name}`, byId(`import-${name}`), set);
      byId(`remove-${name}`).addEventListener('click', () => store.run(() => set([])));
    }
    byId('say-level').addEventListener('click', () => store.run(() => store.edit({ 'area.terrain': 'level' })));
    byId('say-no-cover').addEventListener('click', () => store.run(() => store.edit({ 'area.cover': 'none' })));
    byId('set-circle').addEventListener('click', () => {
      const centre = mapCentre();
      const [lon, lat] = (centre ?? []).map((degrees) => Number(degrees.toFixed(6)));
      const circle = centre && { around: { lat, lon }, radius_m: DEFAULT_RADIUS_M };
      store.run(() => store.edit(replacingOutline(store.keys, circle, centre)));
    });
  }

  /** @param {Input} input */
  #shown(input) {
    const { id, name, dataset } = input;
    if (name.startsWith('sensor.') && this.#store.draft) return sensorText(input, this.#store.draft);
    const value = valueAt(this.#store.keys, name);
    const place =
      name === PLACE ? this.#store.draft?.shapes[0]?.centre : name === 'launch' && this.#store.draft?.launch;
    if (place && typeof value !== 'string') return formatLonLat(place, coordinateFormat(this.#store.keys));
    if (name === 'last_seen.minutes_ago') return textFrom(minutesAgo(this.#store.draft));
    if (name === 'coordinates') return coordinateFormat(this.#store.keys);
    if (id === 'drone-ids') return Array.isArray(value) ? textFrom(value) : '';
    return textFrom(name === DRONES && Array.isArray(value) ? value.length : (value ?? dataset.default));
  }

  /**
   * @param {Input} input
   * @param {string} text
   */
  async #write(input, text) {
    const { id, name, inputMode } = input;
    const [store, words] = [this.#store, text.split(/[\s,;]+/).filter(Boolean)];
    if (name === PLACE && text) return this.#writePlace(text);
    if (name.startsWith('sensor.') && store.draft) return store.edit(sensorChanges(input, text, store.draft));
    if (name === 'flight.height_m' && isAuto(text)) return store.edit({ [name]: 'auto' });
    if (id === 'drone-ids') {
      // Without its ids, the fleet keeps its size.
      const listed = valueAt(store.keys, DRONES);
      const count = Array.isArray(listed) ? listed.length : listed;
      return store.edit({ [DRONES]: words.length ? words.map(numberFrom) : count });
    }
    if (name === 'fleet.links') return store.edit({ [name]: words.length ? words : null });
    return store.edit({ [name]: inputMode ? numberFrom(text) : text || null });
  }

  /**
   * Places are from then on shown in the format that was typed.
   * @param {string} text
   */
  async #writePlace(text) {
    /** @type {{lon_lat: Point, coordinates: string} | null} */
    const read = await request('POST', 'place', text).then(
      (response) => response.json(),
      () => null,
    );
    const { keys } = this.#store;
    await this.#store.edit({
      [PLACE]: text,
      'area.outline.radius_m': keys.area?.outline?.radius_m ?? DEFAULT_RADIUS_M,
      ...(read && strayOrigin(keys, read.lon_lat)),
      ...(read && read.coordinates !== coordinateFormat(keys) && { coordinates: read.coordinates }),
    });
  }

  /**
   * @param {Draft} draft
   * @param {string[]} named The keys that the present error names. Their fields are shown, whatever else holds.
   */
  show(draft, named) {
    const { keys, shapes } = draft;
    const outline = keys.area?.outline ?? {};
    /** @type {Record<string, unknown>} */
    const conditions = {
      circle: typeof outline === 'object' && !Array.isArray(outline) && !outline.corners,
      file: shapes.some(({ written }) => typeof written === 'string'),
      terrain: keys.area?.terrain && keys.area.terrain !== 'level',
      ...showCamera(draft),
    };
    for (const label of byId('form').querySelectorAll('label[data-when]')) {
      const [name, when] = [label.querySelector('[name]')?.getAttribute('name') ?? '', label.getAttribute('data-when')];
      const isNeeded = conditions[when ?? ''] || (when !== 'circle' && named.includes(name));
      label.toggleAttribute('hidden', !isNeeded && valueAt(keys, name) === null);
    }
    byId('set-circle').hidden = Boolean(conditions.circle);
    typedById('drone-count', HTMLInputElement).disabled = Array.isArray(keys.fleet?.drones);
    for (const name of MAP_KEYS) {
      setText(byId(`${name}-files`), textFrom(keys.area?.[name]) || 'none');
      typedById(`remove-${name}`, HTMLButtonElement).disabled = !keys.area?.[name];
    }
    const { terrain, cover, osm, surface, floor_plan } = keys.area ?? {};
    byId('fetch-maps').hidden = Boolean(floor_plan);
    byId('say-level').hidden = Boolean(terrain || floor_plan);
    byId('say-no-cover').hidden = Boolean(cover || osm || surface || floor_plan);
    setText(byId('maps-note'), draft.scene?.maps ?? '');
    this.#showPolygons(draft);
    setList(byId('notes'), draft.notes, (note) => make('li', '', make('bdi', '', reword(note, '', draft))));
    setText(byId('mission-text'), draft.text);
  }

  /** @param {Draft} draft */
  #showPolygons({ polygons, keys }) {
    const { listed = [], chosen = [], in_all = 0 } = polygons ?? {};
    byId('feature').hidden = in_all < 2 && (chosen.length > 0 || !in_all);
    const more = in_all > listed.length ? `The first ${listed.length} of ${in_all} are listed.` : '';
    setText(byId('feature-note'), more);
    const rows = listed.map((polygon) => ({ ...polygon, file: keys.area?.outline }));
    setList(byId('polygons'), rows, ({ index, name, points }) => {
      const box = Object.assign(make('input', ''), { type: 'checkbox' });
      box.addEventListener('change', () => {
        const isWanted = box.checked;
        this.#store.run(() => this.#choosePolygon(keys.area?.outline, index, isWanted), 'area.feature');
      });
      return make('label', '', box, make('bdi', '', name || 'No name'), make('small', '', `${points} points`));
    });
    const boxes = byId('polygons').querySelectorAll('input');
    boxes.forEach((box, row) => (box.checked = chosen.includes(listed[row].index)));
  }

  /**
   * Several polygons are searched in the order in which they were ticked.
   * @param {unknown} file
   * @param {number} index
   * @param {boolean} isWanted
   */
  async #choosePolygon(file, index, isWanted) {
    const { polygons, keys } = this.#store.draft ?? {};
    if (!polygons || keys?.area?.outline !== file) throw new Error('the outline has been changed meanwhile');
    const chosen = [...polygons.chosen.filter((other) => other !== index), ...(isWanted ? [index] : [])];
    const features = chosen.map((each) => polygons.listed.find((polygon) => polygon.index === each)?.feature);
    await this.#store.edit({ 'area.feature': features.length > 1 ? features : (features[0] ?? null) });
  }
}

/** @param {Draft['keys']} keys */
export function coordinateFormat({ coordinates }) {
  return coordinates === 'usng' ? 'mgrs' : `${coordinates ?? 'degrees'}`;
}
