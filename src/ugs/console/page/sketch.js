// Drawing on the planning page's map: a ring, corner by corner, or one point.

import { byId, setText, typedById } from './dom.js';
import { currentFrame } from './places.js';

/** @import {Point} from './types.js' */
/** @import {FlightMap} from './map.js' */
/** @typedef {{lat: number, lon: number}} LatLon */

/** A tap this near the first corner closes the ring. */
const CLOSING_PX = 14;

export class Sketch {
  #map;
  /** Longitude and latitude, since the map's origin moves with the outline. @type {Point[]} */
  #corners = [];
  /** @type {{isRing: boolean, onDone: (places: LatLon[]) => void} | null} */
  #task = null;

  /** @param {FlightMap} map */
  constructor(map) {
    this.#map = map;
    byId('sketch-done').addEventListener('click', () => this.#finish());
    byId('sketch-back').addEventListener('click', () => (this.#corners.pop(), this.#show()));
    byId('sketch-cancel').addEventListener('click', () => this.#end());
    document.addEventListener('keydown', (event) => event.key === 'Escape' && this.#end());
  }

  /**
   * @param {string} prompt
   * @param {boolean} isRing
   * @param {(places: LatLon[]) => void} onDone
   */
  begin(prompt, isRing, onDone) {
    [this.#task, this.#corners] = [{ isRing, onDone }, []];
    setText(byId('sketch-prompt'), prompt);
    byId('sketch-done').hidden = byId('sketch-back').hidden = !isRing;
    this.#show();
  }

  /** @param {Point} point */
  tap(point) {
    const frame = currentFrame();
    if (!this.#task || !frame) return;
    const [x, y] = this.#corners.length >= 3 ? frame.toLocal(this.#corners[0]) : [Infinity, Infinity];
    const closes = Math.hypot(point[0] - x, point[1] - y) * this.#map.view.pxPerM < CLOSING_PX;
    if (!closes) this.#corners.push(frame.toEarth(point));
    if (closes || !this.#task.isRing) this.#finish();
    else this.#show();
  }

  #finish() {
    const rounded = (/** @type {number} */ degrees) => Number(degrees.toFixed(7));
    this.#task?.onDone(this.#corners.map(([lon, lat]) => ({ lat: rounded(lat), lon: rounded(lon) })));
    this.#end();
  }

  #end() {
    [this.#task, this.#corners] = [null, []];
    this.#show();
  }

  #show() {
    const frame = currentFrame();
    byId('sketch').hidden = !this.#task;
    document.body.classList.toggle('sketching', Boolean(this.#task));
    typedById('sketch-done', HTMLButtonElement).disabled = this.#corners.length < 3;
    typedById('sketch-back', HTMLButtonElement).disabled = !this.#corners.length;
    this.#map.show({ sketch: frame ? this.#corners.map((corner) => frame.toLocal(corner)) : [], pin: null });
  }
}
