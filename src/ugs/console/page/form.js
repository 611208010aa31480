// The planning page's form. A field is named for its key in the mission, and a change goes to the draft at once.

import { request } from './api.js';
import { button, byId, make, setList, setText, typedById } from './dom.js';
import { currentFrame, formatPoint } from './places.js';

/** @import {Changes, Draft, Point} from './types.js' */
/** @import {Sketch} from './sketch.js' */

/**
 * @typedef {object} Page
 * @property {(changes: Changes) => Promise<void>} edit
 * @property {(step: () => Promise<unknown>) => void} attempt
 * @property {(lonLat: Point) => void} goTo
 * @property {Sketch} sketch
 */

export class Form {
  #page;
  /** @type {Draft['keys']} */
  #keys = {};
  #fields = [...byId('form').querySelectorAll('[name]')].filter(
    (field) => field instanceof HTMLInputElement || field instanceof HTMLSelectElement,
  );

  /** @param {Page} page */
  constructor(page) {
    this.#page = page;
    for (const field of this.#fields)
      field.addEventListener('change', () => this.#change({ [field.name]: read(field) }));
    /** @type {(id: string, act: () => void) => void} */
    const onPress = (id, act) => byId(id).addEventListener('click', act);
    onPress('set-circle', () => page.attempt(() => this.#setCircle()));
    onPress('go-to', () =>
      page.attempt(async () => (page.goTo((await this.#readPlace()).lon_lat), this.#enableDrawing())),
    );
    onPress('draw-outline', () => {
      page.sketch.begin('Tap the corners of the area', true, (ring) => this.#change(this.#newOutline(ring)));
    });
    onPress('draw-no-fly', () => {
      page.sketch.begin('Tap the corners of the zone', true, (ring) =>
        this.#change(withZones([...this.#zones(), ring])),
      );
    });
    onPress('pick-launch', () => {
      page.sketch.begin('Tap where the drones will stand', false, ([launch]) => this.#change({ launch }));
    });
    for (const key of ['outline', 'no_fly', 'terrain', 'background']) {
      const picker = typedById(`file-${key}`, HTMLInputElement);
      onPress(`import-${key}`, () => picker.click());
      picker.addEventListener('change', () => {
        const file = picker.files?.[0];
        if (file) page.attempt(() => this.#import(key, file).finally(() => (picker.value = '')));
      });
    }
    byId('spelling').addEventListener('change', () => {
      this.#change({ coordinates: typedById('spelling', HTMLSelectElement).value });
    });
  }

  /** @param {Draft} draft */
  show({ keys, text, scene }) {
    this.#keys = keys;
    const area = keys.area ?? {};
    for (const field of this.#fields.filter((field) => field !== document.activeElement)) {
      const value = field.name.split('.').reduce((within, name) => within?.[name], /** @type {any} */ (keys));
      field.value =
        field.name === 'launch' && scene?.launch ? formatPoint(scene.launch) : [value ?? []].flat().join(', ');
    }
    for (const [id, value] of [
      ['place', area.outline?.around],
      ['radius', area.outline?.radius_m],
    ]) {
      if (['string', 'number'].includes(typeof value)) typedById(id, HTMLInputElement).value = value;
    }
    byId('feature').hidden = typeof area.outline !== 'string';
    for (const field of byId('form').querySelectorAll('.camera'))
      field.toggleAttribute('hidden', Boolean(keys.sensor?.radius_m));
    byId('all-round').hidden = !keys.sensor?.radius_m;

    const zones = this.#zones();
    const parts = [
      ...zones.map((zone, index) => ({ title: 'No-fly', zone, without: withZones(zones.toSpliced(index, 1)) })),
      { title: 'Background', zone: area.background, without: { 'area.background': null } },
      { title: 'Terrain', zone: area.terrain, without: { 'area.terrain': null } },
    ];
    setList(
      byId('parts'),
      parts.filter(({ zone }) => zone),
      ({ title, zone, without }) => {
        const remove = button('', () => this.#change(without), 'Remove');
        return make(
          'div',
          'part',
          make('span', '', make('b', '', `${title}: `), make('bdi', '', describe(zone))),
          remove,
        );
      },
    );
    setText(byId('mission-text'), text);
    this.#enableDrawing();
  }

  #enableDrawing() {
    for (const id of ['draw-outline', 'draw-no-fly', 'pick-launch'])
      typedById(id, HTMLButtonElement).disabled = !currentFrame();
  }

  /** @param {Changes} changes */
  #change(changes) {
    this.#page.attempt(() => this.#page.edit(changes));
  }

  /** @returns {Promise<{lon_lat: Point, coordinates: string}>} */
  async #readPlace() {
    return (await request('POST', 'place', typedById('place', HTMLInputElement).value)).json();
  }

  async #setCircle() {
    const { coordinates } = await this.#readPlace();
    const [around, radius_m] = [
      typedById('place', HTMLInputElement).value.trim(),
      read(typedById('radius', HTMLInputElement)),
    ];
    await this.#page.edit({ ...this.#newOutline({ around, radius_m }), coordinates });
  }

  /**
   * @param {string} key
   * @param {File} chosen
   */
  async #import(key, chosen) {
    const { file } = await (await request('POST', `import/${key}/${encodeURIComponent(chosen.name)}`, chosen)).json();
    if (key === 'outline') return this.#page.edit(this.#newOutline(file));
    return this.#page.edit(key === 'no_fly' ? withZones([...this.#zones(), file]) : { [`area.${key}`]: file });
  }

  /**
   * With it go the keys that only served the old one.
   * @param {unknown} outline
   */
  #newOutline(outline) {
    const [area, launch] = [this.#keys.area ?? {}, this.#keys.launch];
    const keepsCrs = this.#zones().some((zone) => typeof zone === 'string');
    const others = JSON.stringify([launch, area.no_fly, area.terrain_crs, keepsCrs && area.crs]);
    return {
      'area.outline': outline,
      'area.feature': null,
      ...(keepsCrs ? {} : { 'area.crs': null }),
      ...(area.floor_plan || /"x"|"local"/.test(others) ? {} : { 'area.origin': null }),
    };
  }

  /** Each is a file's name, a ring or a circle. */
  #zones() {
    const zones = this.#keys.area?.no_fly;
    if (!Array.isArray(zones)) return zones ? [zones] : [];
    const isZone = (/** @type {any} */ item) => Array.isArray(item) || item.around || /\.[a-z]{3,}$/i.test(item);
    return zones.some(isZone) ? zones : [zones];
  }
}

/** @param {unknown[]} zones */
function withZones(zones) {
  return { 'area.no_fly': zones.length > 1 ? zones : (zones[0] ?? null) };
}

/** @param {any} shape */
function describe(shape) {
  if (shape.radius_m) return `a circle of ${shape.radius_m} m`;
  return Array.isArray(shape) && typeof shape[0] !== 'string' ? `${shape.length} corners` : [shape].flat().join(', ');
}

/**
 * An empty field leaves its key to its default. What is not a number goes as text, for the mission's checks to name.
 * @param {HTMLInputElement | HTMLSelectElement} field
 */
function read({ name, value, inputMode }) {
  const text = value.trim();
  const number = (/** @type {string} */ word) => (/^\d*[.,]?\d+$/.test(word) ? Number(word.replace(',', '.')) : word);
  const words = text.split(/[\s,]+/).filter(Boolean);
  if (!text) return null;
  if (name === 'fleet.links') return words;
  if (name === 'fleet.drones' && words.length > 1) return words.map(number);
  return inputMode || ['fleet.drones', 'area.feature'].includes(name) ? number(text) : text;
}
