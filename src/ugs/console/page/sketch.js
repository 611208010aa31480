// Draws a new shape on the planning page's map, tap by tap, or picks one place. From its third corner on, a shape is
// in the draft like any other, so it needs no Done to be planned, saved or kept through a reload.

import { latLng } from './map.js';
import { placeFrom, replacingOutline } from './maps.js';
import { PAPER } from './palette.js';
import { currentFrame } from './places.js';

/** @import {FlightMap} from './map.js' */
/** @import {DraftStore} from './store.js' */
/** @import {Draft, DrawnShape, Point, DrawnKind} from './types.js' */

/**
 * @typedef {object} Drawing
 * @property {DrawnKind} kind
 * @property {Point[]} corners Longitude and latitude, since the map's origin moves with the outline.
 * @property {{key: string, written: unknown}} shape What the draft has of it; null until there are three corners.
 */

/** A tap this near the first corner ends the drawing. One as near the last is the second half of a double tap. */
const SAME_CORNER_PX = 12;
export const MIN_CORNERS = 3;

export class Sketch {
  /** @type {Drawing | null} */
  drawing = null;
  isPickingLaunch = false;
  #map;
  #store;
  #onChange;
  #layer;

  /**
   * @param {FlightMap} map
   * @param {DraftStore} store
   * @param {() => void} onChange
   */
  constructor(map, store, onChange) {
    this.#map = map;
    this.#store = store;
    this.#onChange = onChange;
    this.#layer = L.layerGroup().addTo(map.leaflet);
  }

  get isActive() {
    return this.isPickingLaunch || this.drawing !== null;
  }

  /** Whether it has corners on the map that are not yet a shape. */
  get isUnfinished() {
    const count = this.drawing?.corners.length ?? 0;
    return count > 0 && count < MIN_CORNERS;
  }

  /** @param {DrawnKind | null} kind Null picks the launch. */
  begin(kind) {
    this.drawing = kind && { kind, corners: [], shape: { key: kind.key, written: null } };
    this.isPickingLaunch = !kind;
    this.#map.view.chosen = true;
    this.#onChange();
  }

  end() {
    [this.drawing, this.isPickingLaunch] = [null, false];
    this.#onChange();
  }

  /** Takes back a corner that is not yet in the draft. */
  dropCorner() {
    this.drawing?.corners.pop();
    this.#onChange();
  }

  /** @param {Point} point */
  tap(point) {
    const [frame, store, { drawing }] = [currentFrame(), this.#store, this];
    if (!frame || !this.isActive) return;
    const lonLat = frame.toEarth(point);
    this.#map.show({ pin: null });
    if (!drawing) {
      store.run(() => store.edit({ launch: placeFrom(store.keys, lonLat, store.keys.launch) }), 'launch');
      return this.end();
    }
    /** @param {Point | undefined} corner */
    const isAt = (corner) => {
      const [x, y] = corner ? frame.toLocal(corner) : [Infinity, Infinity];
      return Math.hypot(point[0] - x, point[1] - y) * this.#map.view.pxPerM < SAME_CORNER_PX;
    };
    if (drawing.corners.length >= MIN_CORNERS && isAt(drawing.corners[0])) return this.end();
    if (isAt(drawing.corners.at(-1))) return;
    drawing.corners.push(lonLat);
    this.#onChange();
    if (drawing.corners.length < MIN_CORNERS) return;
    const [{ kind, shape }, now] = [drawing, this.#written(drawing, drawing.corners.length)];
    store.run(async () => {
      if (kind.is_list || shape.written) return store.editShape(shape, now);
      await store.edit(replacingOutline(store.keys, now, lonLat));
      shape.written = now;
    }, kind.key);
  }

  /**
   * The drawing's first corners, as the mission writes them.
   * @param {Drawing} drawing
   * @param {number} count
   */
  #written({ kind, corners }, count) {
    const places = corners.slice(0, count).map((corner) => placeFrom({}, corner));
    return kind.is_list ? { corners: places } : places;
  }

  /**
   * Keeps as many corners as the draft has, which are fewer after an undo or a failure. Gives the draft's shape.
   * @param {Draft} draft
   * @returns {DrawnShape | undefined}
   */
  follow(draft) {
    const { drawing } = this;
    if (!drawing || drawing.corners.length < MIN_CORNERS) return;
    const own = draft.shapes.findLast(({ key, written, corners }) => {
      const start = this.#written({ ...drawing, kind: { ...drawing.kind, is_list: false } }, corners?.length ?? 0);
      return key === drawing.kind.key && JSON.stringify(written.corners ?? written) === JSON.stringify(start);
    });
    drawing.corners.length = own?.corners?.length ?? MIN_CORNERS - 1;
    drawing.shape.written = own?.written ?? null;
    return own;
  }

  draw() {
    const [frame, { drawing }] = [currentFrame(), this];
    this.#layer.clearLayers();
    if (!frame || !drawing) return;
    const [corners, color] = [drawing.corners.map((corner) => latLng(frame.toLocal(corner))), drawing.kind.colour];
    L.polyline(corners, { color: PAPER, weight: 6, interactive: false }).addTo(this.#layer);
    L.polyline(corners, { color, weight: 3, interactive: false }).addTo(this.#layer);
    corners.forEach((corner, index) => {
      const style = { color, fillColor: PAPER, fillOpacity: 1, weight: 2, interactive: false };
      L.circleMarker(corner, { ...style, radius: index ? 5 : 9 }).addTo(this.#layer);
    });
  }
}
