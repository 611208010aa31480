// The map of the live console and of the report: a scene, and one moment of the flight over it.

import { Backdrop } from './backdrop.js';
import { byId, surface, typed } from './dom.js';
import { INK, stroke, trace } from './palette.js';
import { showLegend } from './legend.js';
import { chain, footprint, isHeld, wallsOf } from './sight.js';
import { drawFootprints, drawGap, drawLine, drawScale, drawSymbol, droneSymbol } from './symbols.js';
import { Viewport, boundsOf, steer } from './viewport.js';

/** @import {Bounds, Moment, Point, Scene} from './types.js' */

const ZOOM_STEP = 1.6;
/** In a larger fleet, calm drones shrink with their footprints, down to dots, so that they do not bury the line. */
const LARGE_FLEET = 12;
const [FULL_SIZE_PX, MIN_SIZE, MIN_NUMBERED_SIZE] = [18, 0.25, 0.65];

export class FlightMap {
  #canvas = typed('map', HTMLCanvasElement);
  #view = new Viewport();
  /** @type {{scene: Scene, backdrop: Backdrop, walls: [Point, Point][], bounds: Bounds | null} | null} */
  #setting = null;
  /** @type {Moment} */
  #moment = { ground: null, lines: [], broken: false, drones: [], sightings: [], gaps: [], trails: [] };
  #frameWanted = false;

  /** @param {(point: Point) => void} onTap */
  constructor(onTap = () => {}) {
    steer(this.#canvas, this.#view, () => this.#redraw(), onTap);
    new ResizeObserver(() => this.#draw()).observe(this.#canvas);
    /** @type {(id: string, change: () => void) => void} */
    const control = (id, change) => byId(id).addEventListener('click', () => (change(), this.#redraw()));
    control('zoom-in', () => this.#view.move(ZOOM_STEP));
    control('zoom-out', () => this.#view.move(1 / ZOOM_STEP));
    control('zoom-fit', () => (this.#view.chosen = false));
  }

  /**
   * @param {Scene} scene
   * @param {number[][]} alsoInView
   */
  setScene(scene, alsoInView = []) {
    const bounds = boundsOf([
      ...(scene.indoor && scene.searched.length ? scene.searched : scene.outline).flat(2),
      ...scene.pads,
      ...alsoInView,
    ]);
    this.#setting = { scene, backdrop: new Backdrop(scene), walls: wallsOf(scene.solids), bounds };
    this.#redraw();
  }

  /** @param {Partial<Moment>} changes */
  show(changes) {
    Object.assign(this.#moment, changes);
    this.#redraw();
  }

  /** @param {number[]} point */
  centreOn([x, y]) {
    Object.assign(this.#view, { centre: [x, y], chosen: true });
    this.#redraw();
  }

  /** @param {number} id */
  findDrone(id) {
    const position = this.#moment.drones.find((drone) => drone.id === id)?.position;
    if (position) this.centreOn(position);
  }

  /** @param {number[][]} points */
  zoomTo(points) {
    const bounds = boundsOf(points);
    if (bounds) this.#view.fit(bounds);
    this.#view.move(0.8);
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
    const [{ scene, backdrop, walls, bounds }, moment, view] = [this.#setting, this.#moment, this.#view];
    showLegend(byId('legend'), scene, moment, backdrop.contours?.step_m);
    Object.assign(view, { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight });
    if (bounds && !view.chosen) view.fit(bounds);
    const context = surface(this.#canvas, view.width, view.height);
    const onScreen = (/** @type {number[][]} */ line) => line.map((point) => view.toScreen(point));

    context.drawImage(backdrop.picture(view, moment.ground), 0, 0, view.width, view.height);
    stroke(context, trace(moment.trails.map(onScreen), false), `${INK}a0`, 1.5);
    for (const pad of scene.pads) drawSymbol(context, 'pad', view.toScreen(pad));
    const watching = moment.drones.flatMap((drone) => {
      const sees = drone.footprint_m > 0 && droneSymbol(drone) !== 'silent';
      return drone.position && sees ? [{ eye: drone.position, radius_m: drone.footprint_m }] : [];
    });
    const footprints = watching.map(({ eye, radius_m }) => onScreen(footprint(eye, radius_m, walls)));
    drawFootprints(context, footprints);
    for (const line of moment.lines ?? chain(watching, walls))
      drawLine(context, onScreen(line), !moment.broken && isHeld(line, watching));
    for (const { properties } of moment.sightings)
      drawSymbol(context, 'sighting', view.toScreen(properties.local_m), `${properties.number}`);
    for (const gap of moment.gaps) drawGap(context, view.toScreen(gap));
    this.#drawDrones(context);
    drawScale(context, view);
  }

  /** @param {CanvasRenderingContext2D} context */
  #drawDrones(context) {
    const { drones } = this.#moment;
    const footprint_px = Math.max(...drones.map((drone) => drone.footprint_m)) * this.#view.pxPerM;
    const shrinks = drones.length > LARGE_FLEET && footprint_px > 0;
    const calmSize = shrinks ? Math.min(Math.max(footprint_px / FULL_SIZE_PX, MIN_SIZE), 1) : 1;
    // Those that matter most are drawn last, on top.
    for (const kind of ['offLine', 'onLine', 'trouble', 'silent']) {
      const calm = kind.endsWith('Line');
      for (const drone of drones) {
        if (!drone.position || droneSymbol(drone) !== kind) continue;
        const pixel = this.#view.toScreen(drone.position);
        if (!calm && drone.reference)
          stroke(context, trace([[pixel, this.#view.toScreen(drone.reference)]], false), INK, 2, [4, 3]);
        const size = calm ? calmSize : 1;
        drawSymbol(context, kind, pixel, size < MIN_NUMBERED_SIZE ? '' : `${drone.id}`, size);
      }
    }
  }
}
