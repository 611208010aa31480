// Draws the draft's shapes on the map, with their numbers and names. The selected shape gets handles, by which its
// corners are dragged, added and picked for removal.

import { make } from './dom.js';
import { latLng } from './map.js';
import { placeFrom } from './maps.js';
import { currentFrame } from './places.js';
import { MIN_CORNERS } from './sketch.js';

/** @import {FlightMap} from './map.js' */
/** @import {DraftStore} from './store.js' */
/** @import {Draft, DrawnShape, Point, DrawnKind} from './types.js' */

/** Large enough for a finger. The mark that is drawn in it is smaller. */
const HANDLE_PX = 36;
/** A shape with more corners in view gets its handles once the map is zoomed in. */
const MAX_HANDLES = 150;
/** A shorter edge has no room for the handle that adds a corner. */
const MIN_SPLIT_EDGE_PX = 60;

export class ShapeHandles {
  /** @type {DrawnShape | null} */
  selected = null;
  /** The index of the selected shape's picked corner. @type {number | null} */
  picked = null;
  #map;
  #store;
  #onSelect;
  #shapes = L.layerGroup();
  #handles = L.layerGroup();
  /** @type {L.Polygon | null} */
  #selectedPolygon = null;
  #isDragging = false;

  /**
   * @param {FlightMap} map
   * @param {DraftStore} store
   * @param {(shape: DrawnShape, corner?: number) => void} onSelect
   */
  constructor(map, store, onSelect) {
    this.#map = map;
    this.#store = store;
    this.#onSelect = onSelect;
    for (const layer of [this.#shapes, this.#handles]) layer.addTo(map.leaflet);
    map.leaflet.on('moveend', () => this.#isDragging || this.#drawHandles());
  }

  /** @param {Draft} draft */
  draw({ kinds, shapes, launch, scene }) {
    this.#shapes.clearLayers();
    this.#selectedPolygon = null;
    if (currentFrame()) {
      for (const kind of kinds) for (const shape of shapes) if (shape.key === kind.key) this.#drawShape(kind, shape);
      // A plan shows the pads themselves.
      if (launch && !scene?.pads.length) this.#drawLaunch(launch);
    }
    this.#drawHandles();
  }

  get canRemoveCorner() {
    return this.picked !== null && (this.selected?.corners?.length ?? 0) > MIN_CORNERS;
  }

  removeCorner() {
    if (this.selected && this.picked !== null && this.canRemoveCorner) this.#splice(this.selected, this.picked, 1);
  }

  /**
   * @param {DrawnKind} kind
   * @param {DrawnShape} shape
   */
  #drawShape({ colour, is_list }, shape) {
    const { corners, centre, written, number } = shape;
    const style = { color: colour, weight: shape === this.selected ? 4 : 2, fill: is_list, fillOpacity: 0.08 };
    const options = { ...style, smoothFactor: 0, bubblingMouseEvents: false, className: 'shape' };
    const radius = written.radius_m;
    let layer;
    if (corners?.length) layer = L.polygon(corners.map(onMap), options);
    else if (centre && radius > 0 && typeof radius === 'number')
      layer = L.circle(onMap(centre), { ...options, radius });
    else return;
    layer.addTo(this.#shapes).on('click', () => this.#onSelect(shape));
    if (shape === this.selected && layer instanceof L.Polygon) this.#selectedPolygon = layer;
    if (!is_list) return;
    const html = make('span', '', make('b', '', `${number}`), make('bdi', '', `${written.name ?? ''}`));
    html.style.borderColor = colour;
    const icon = L.divIcon({ html, className: 'shape-label', iconSize: [0, 0] });
    const top = layer.getBounds();
    const at = latLng([top.getCenter().lng, top.getNorth()]);
    L.marker(at, { icon, interactive: false, keyboard: false }).addTo(this.#shapes);
  }

  /** @param {Point} launch */
  #drawLaunch(launch) {
    const store = this.#store;
    const move = (/** @type {Point} */ to) =>
      store.run(() => store.edit({ launch: placeFrom(store.keys, to, store.keys.launch) }), 'launch');
    this.#handle(onMap(launch), 'launch', 'Launch: drag to move it', move).addTo(this.#shapes);
  }

  #drawHandles() {
    const [shape, store, { leaflet }] = [this.selected, this.#store, this.#map];
    this.#handles.clearLayers();
    if (!shape || !currentFrame()) return;
    if (shape.centre) {
      const move = (/** @type {Point} */ to) => {
        const moved = () => ({ ...shape.written, around: placeFrom(store.keys, to, shape.written.around) });
        store.run(() => store.editShape(shape, moved()), shape.key);
      };
      this.#handle(onMap(shape.centre), 'corner', 'Centre: drag to move it', move).addTo(this.#handles);
    }
    const corners = (shape.corners ?? []).map(onMap);
    const view = leaflet.getBounds();
    if (corners.filter((corner) => view.contains(corner)).length > MAX_HANDLES) return;
    /** @type {(at: L.LatLng, index: number, replaces: number, look: string, title: string) => L.Marker} */
    const add = (at, index, replaces, look, title) => {
      const handle = this.#handle(at, look, title, (to) => this.#splice(shape, index, replaces, to));
      const follow = () => this.#selectedPolygon?.setLatLngs(corners.toSpliced(index, replaces, handle.getLatLng()));
      return handle.on('drag', follow).addTo(this.#handles);
    };
    corners.forEach((corner, index) => {
      const next = corners[(index + 1) % corners.length];
      const middle = L.latLngBounds(corner, next).getCenter();
      const length_px = leaflet.latLngToContainerPoint(corner).distanceTo(leaflet.latLngToContainerPoint(next));
      if (view.contains(corner)) {
        const look = index === this.picked ? 'corner picked' : 'corner';
        add(corner, index, 1, look, `Corner ${index + 1}`).on('click', () => this.#onSelect(shape, index));
      }
      if (view.contains(middle) && length_px > MIN_SPLIT_EDGE_PX) {
        const split = () => this.#splice(shape, index + 1, 0, onEarth(middle));
        add(middle, index + 1, 0, 'middle', `Add a corner after corner ${index + 1}`).on('click', split);
      }
    });
  }

  /**
   * @param {L.LatLng} at
   * @param {string} look
   * @param {string} title
   * @param {(lonLat: Point) => void} onDrop
   */
  #handle(at, look, title, onDrop) {
    const icon = L.divIcon({ className: `handle ${look}`, iconSize: [HANDLE_PX, HANDLE_PX] });
    const handle = L.marker(at, { icon, title, draggable: true, autoPanOnFocus: false });
    handle.on('dragstart', () => (this.#isDragging = this.#map.view.chosen = true));
    return handle.on('dragend', () => ((this.#isDragging = false), onDrop(onEarth(handle.getLatLng()))));
  }

  /**
   * Removes `count` corners at `index`, and puts one at `lonLat` there. The others stay as they are written. The map
   * shows the change at once, so the next one can begin before the draft has answered.
   * @param {DrawnShape} shape
   * @param {number} index
   * @param {number} count
   * @param {Point} [lonLat]
   */
  #splice(shape, index, count, lonLat) {
    const store = this.#store;
    shape.corners?.splice(index, count, ...(lonLat ? [lonLat] : []));
    store.run(() => {
      const [{ written }, before] = [shape, shape.written.corners ?? shape.written];
      const fresh = lonLat ? [placeFrom(store.keys, lonLat, before[index] ?? before[0])] : [];
      const corners = before.toSpliced(index, count, ...fresh);
      return store.editShape(shape, Array.isArray(written) ? corners : { ...written, corners });
    }, shape.key);
    this.#onSelect(shape, lonLat && index);
  }
}

/** @param {Point} lonLat */
function onMap(lonLat) {
  return latLng(currentFrame()?.toLocal(lonLat) ?? [0, 0]);
}

/**
 * @param {L.LatLng} at
 * @returns {Point}
 */
function onEarth({ lat, lng }) {
  return currentFrame()?.toEarth([lng, lat]) ?? [0, 0];
}
