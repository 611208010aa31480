// The map that every page shows: a scene, with the state of the flight at one moment drawn over it. Leaflet pans and
// zooms it, in local metres, and a canvas under Leaflet's own layers follows its view.

import { drawAircraft } from './aircraft.js';
import { Backdrop } from './backdrop.js';
import { byId, make, setList, resetCanvas, typedById } from './dom.js';
import { INK, stroke, trace } from './palette.js';
import { showLegend } from './legend.js';
import { decode } from './picture.js';
import { copyButton, place, setFrame } from './places.js';
import { chain, footprint, isHeld, wallsOf } from './footprints.js';
import {
  drawFootprints,
  drawGap,
  drawLine,
  drawRoutes,
  drawScale,
  drawSymbol,
  droneSymbol,
  sightingSymbol,
} from './symbols.js';
import { Viewport, boundsOf } from './viewport.js';

/** @import {Decoded} from './picture.js' */
/** @import {Bounds, Moment, Picture, Point, Scene} from './types.js' */

const ZOOM_STEP = 1.6;
const [MIN_PX_PER_M, MAX_PX_PER_M] = [1e-4, 400];
const PIN_PX = 12;
/** In a larger fleet, calm drones shrink with their footprints, down to dots, so that they do not bury the line. */
const LARGE_FLEET = 12;
const [FULL_SIZE_PX, MIN_SIZE, MIN_NUMBERED_SIZE] = [18, 0.25, 0.65];

/**
 * A point in local metres, as Leaflet takes it.
 * @param {number[]} point
 */
export function latLng([x, y]) {
  return L.latLng(y, x);
}

export class FlightMap {
  view = new Viewport();
  /** At zoom z, a metre is 2 to the z pixels. */
  leaflet = L.map(byId('map-view'), {
    crs: L.CRS.Simple,
    center: [0, 0],
    zoom: 0,
    minZoom: Math.log2(MIN_PX_PER_M),
    maxZoom: Math.log2(MAX_PX_PER_M),
    zoomSnap: 0,
    zoomDelta: Math.log2(ZOOM_STEP),
    wheelPxPerZoomLevel: 120,
    zoomAnimation: false,
    zoomControl: false,
    attributionControl: false,
    doubleClickZoom: false,
    trackResize: false,
  });
  #canvas = typedById('map', HTMLCanvasElement);
  /** @type {{scene: Scene, backdrop: Backdrop, walls: [Point, Point][], bounds: Bounds | null} | null} */
  #setting = null;
  /** @type {Moment} */
  #moment = {
    ground: null,
    lines: [],
    broken: false,
    drones: [],
    sightings: [],
    gaps: [],
    trails: [],
    routes: false,
    pin: null,
  };
  /** @type {Decoded | null} */
  #picture = null;
  /** @type {Point | null} */
  #hovered = null;
  #copy = copyButton(() => this.#moment.pin);
  #frameWanted = false;
  #drawnView = '';
  #fittedTo = '';
  #isPlacing = false;
  #options;

  /**
   * A tap puts the pin down, whose place can then be read and copied. A tap on the pin takes it away.
   * @param {(point: Point) => void} onTap
   * @param {{planning?: boolean, onView?: () => void}} options
   */
  constructor(onTap = () => {}, options = {}) {
    this.#options = options;
    const { leaflet, view } = this;
    /** @param {Point} point */
    const tap = (point) => {
      const [x, y] = this.#moment.pin ?? [Infinity, Infinity];
      this.show({ pin: Math.hypot(point[0] - x, point[1] - y) * view.pxPerM < PIN_PX ? null : point });
      onTap(point);
    };
    leaflet.on('click', ({ latlng }) => tap([latlng.lng, latlng.lat]));
    leaflet.on('keydown', ({ originalEvent: { key, target } }) => {
      if (key === 'Enter' && target === leaflet.getContainer()) tap(view.centre);
    });
    // Leaflet's own mouse events are cut to whole pixels.
    leaflet.getContainer().addEventListener('pointermove', ({ clientX, clientY }) => {
      const { left, top } = this.#canvas.getBoundingClientRect();
      this.#hover(view.toWorld([clientX - left, clientY - top]));
    });
    leaflet.getContainer().addEventListener('pointerleave', () => this.#hover(null));
    leaflet.on('move zoom', () => {
      if (this.#isPlacing) return;
      view.chosen = true;
      this.#readView();
    });
    byId('pointer').after(this.#copy);
    new ResizeObserver(() => this.#draw()).observe(this.#canvas);
    /** @type {(id: string, change: () => void) => void} */
    const control = (id, change) => byId(id).addEventListener('click', () => (change(), this.#redraw()));
    control('zoom-in', () => leaflet.zoomIn());
    control('zoom-out', () => leaflet.zoomOut());
    control('zoom-fit', () => this.fit());
    control('photo', () => (byId('photo').ariaPressed = `${byId('photo').ariaPressed !== 'true'}`));
  }

  /**
   * @param {Scene} scene
   * @param {number[][]} alsoInView
   */
  setScene(scene, alsoInView = []) {
    const bounds = boundsOf([
      ...(scene.indoor && scene.searched.length ? scene.searched : scene.outline).flat(2),
      ...scene.pads,
      ...(scene.launch ? [scene.launch] : []),
      ...alsoInView,
    ]);
    const [before, backdrop] = [this.#setting?.backdrop.frame, new Backdrop(scene, this.#options.planning)];
    if (before && backdrop.frame && `${scene.origin}` !== `${this.#setting?.scene.origin}`) {
      this.view.centre = backdrop.frame.toLocal(before.toEarth(this.view.centre));
      this.#moment.pin = null;
      this.#placeView();
    }
    this.#setting = { scene, backdrop, walls: wallsOf(scene.solids), bounds };
    setFrame(scene);
    this.#redraw();
  }

  /** @param {Picture | null} picture */
  async setPicture(picture) {
    this.#picture = picture && (await decode(picture));
    byId('photo').hidden = !picture;
    this.#redraw();
    return this.#picture;
  }

  /** @param {Partial<Moment>} changes */
  show(changes) {
    Object.assign(this.#moment, changes);
    this.#redraw();
  }

  get pin() {
    return this.#moment.pin;
  }

  fit() {
    [this.view.chosen, this.#fittedTo] = [false, ''];
    this.#redraw();
  }

  /**
   * Whether all of them are on the screen, and not as a speck.
   * @param {number[][]} points
   * @param {number} leastShare Of the screen's shorter side, which they must span.
   */
  shows(points, leastShare = 0.2) {
    const on = boundsOf(points.map((point) => this.view.toScreen(point)));
    const { width, height } = this.view;
    if (!on || on.west < 0 || on.south < 0 || on.east > width || on.north > height) return false;
    return Math.max(on.east - on.west, on.north - on.south) > Math.min(width, height) * leastShare;
  }

  /** @param {number[]} point */
  centreOn([x, y]) {
    Object.assign(this.view, { centre: [x, y], chosen: true });
    this.#placeView();
  }

  /**
   * Moves the map only if the place is off it.
   * @param {number[]} point
   */
  reveal(point) {
    const [x, y] = this.view.toScreen(point);
    if (x < 0 || y < 0 || x > this.view.width || y > this.view.height) this.centreOn(point);
  }

  /** @param {number} id */
  findDrone(id) {
    const position = this.#moment.drones.find((drone) => drone.id === id)?.position;
    if (position) this.centreOn(position);
  }

  /** @param {number[][]} points */
  zoomTo(points) {
    const bounds = boundsOf(points);
    this.#measure();
    if (bounds) this.view.fit(bounds);
    Object.assign(this.view, { pxPerM: this.view.pxPerM * 0.8, chosen: true });
    this.#placeView();
  }

  /** @param {Point | null} point */
  #hover(point) {
    this.#hovered = point;
    const shown = this.#moment.pin ?? point;
    setList(byId('pointer'), [shown], (at) => (at ? place(at) : make('small', '', 'Tap the map for a place')));
    this.#copy.disabled = !this.#moment.pin;
  }

  #measure() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (width === this.view.width && height === this.view.height) return;
    Object.assign(this.view, { width, height });
    this.#placeView();
  }

  /** Moves Leaflet to the view, which then takes over Leaflet's rounding to whole pixels. */
  #placeView() {
    const [{ leaflet }, { centre, pxPerM }] = [this, this.view];
    const zoom = Math.min(Math.max(Math.log2(pxPerM), leaflet.getMinZoom()), leaflet.getMaxZoom());
    this.#isPlacing = true;
    leaflet.invalidateSize({ pan: false }).setView(latLng(centre), zoom, { animate: false });
    this.#isPlacing = false;
    this.#readView();
  }

  #readView() {
    const { lng, lat } = this.leaflet.containerPointToLatLng([this.view.width / 2, this.view.height / 2]);
    Object.assign(this.view, { centre: [lng, lat], pxPerM: 2 ** this.leaflet.getZoom() });
    this.#redraw();
  }

  #redraw() {
    if (this.#frameWanted) return;
    this.#frameWanted = true;
    requestAnimationFrame(() => {
      this.#frameWanted = false;
      this.#draw();
    });
  }

  #draw() {
    if (!this.#setting) return;
    const [{ scene, backdrop, walls, bounds }, moment, view] = [this.#setting, this.#moment, this.view];
    showLegend(byId('legend'), scene, moment, backdrop.planning, backdrop.contours?.step_m);
    this.#hover(this.#hovered);
    this.#measure();
    const fittedTo = JSON.stringify([scene.origin, bounds, view.width, view.height]);
    if (bounds && !view.chosen && fittedTo !== this.#fittedTo) {
      this.#fittedTo = fittedTo;
      view.fit(bounds);
      this.#placeView();
    }
    const context = resetCanvas(this.#canvas, view.width, view.height);
    const onScreen = (/** @type {number[][]} */ line) => line.map((point) => view.toScreen(point));

    const picture = byId('photo').ariaPressed === 'true' ? this.#picture : null;
    context.drawImage(backdrop.canvas(view, moment.ground, picture), 0, 0, view.width, view.height);
    if (moment.routes) drawRoutes(context, scene.routes.map(onScreen));
    stroke(context, trace(moment.trails.map(onScreen), false), `${INK}a0`, 1.5);
    for (const pad of scene.pads) drawSymbol(context, 'pad', view.toScreen(pad));
    const watching = moment.drones.flatMap((drone) => {
      const sees = drone.footprint_m > 0 && droneSymbol(drone) !== 'silent';
      const { position: eye, footprint_m: radius_m, footprint_corners: corners } = drone;
      return eye && sees ? [{ eye, radius_m, corners }] : [];
    });
    const footprints = watching.map((sensor) => onScreen(footprint(sensor, walls)));
    drawFootprints(context, footprints);
    for (const line of moment.lines ?? chain(watching, walls))
      drawLine(context, onScreen(line), !moment.broken && isHeld(line, watching));
    if (moment.look) drawSymbol(context, 'look', view.toScreen(moment.look));
    for (const { properties } of moment.sightings)
      drawSymbol(context, sightingSymbol(properties), view.toScreen(properties.local_m), `${properties.number}`);
    for (const gap of moment.gaps) drawGap(context, view.toScreen(gap));
    this.#drawDrones(context);
    drawAircraft(context, view, moment.aircraft ?? []);
    if (moment.pin) drawSymbol(context, 'pin', view.toScreen(moment.pin));
    drawScale(context, view);

    const drawnView = [scene.origin, view.centre, view.pxPerM, view.width, view.height].join();
    if (drawnView !== this.#drawnView) this.#options.onView?.();
    this.#drawnView = drawnView;
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawDrones(context) {
    const { drones } = this.#moment;
    const footprint_px = Math.max(...drones.map((drone) => drone.footprint_m)) * this.view.pxPerM;
    const shrinks = drones.length > LARGE_FLEET && footprint_px > 0;
    const calmSize = shrinks ? Math.min(Math.max(footprint_px / FULL_SIZE_PX, MIN_SIZE), 1) : 1;
    // Those that matter most are drawn last, on top.
    for (const kind of ['offLine', 'onLine', 'trouble', 'silent']) {
      const calm = kind.endsWith('Line');
      for (const drone of drones) {
        if (!drone.position || droneSymbol(drone) !== kind) continue;
        const pixel = this.view.toScreen(drone.position);
        if (!calm && drone.reference)
          stroke(context, trace([[pixel, this.view.toScreen(drone.reference)]], false), INK, 2, [4, 3]);
        const size = calm ? calmSize : 1;
        drawSymbol(context, kind, pixel, size < MIN_NUMBERED_SIZE ? '' : `${drone.id}`, size);
      }
    }
  }
}
