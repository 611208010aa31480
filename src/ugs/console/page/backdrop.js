// The layers of the map that seldom change: the background picture or landmarks, the relief, the state of the ground,
// obstacles and no-fly zones. They are drawn on a canvas of their own, and only when one of them or the view changes.

import { resetCanvas } from './dom.js';
import { Frame } from './geodesy.js';
import { ALARM, CONTOUR, INK, PAPER, VIOLET, fill, groundFill, stroke, trace } from './palette.js';
import { contours, shade } from './hillshade.js';
import { Landmarks } from './landmarks.js';
import { drawPicture } from './picture.js';

/** @import {Ground, Polygons, Scene} from './types.js' */
/** @import {Decoded} from './picture.js' */
/** @import {Viewport} from './viewport.js' */
/** @typedef {[kind: string, path: Path2D]} Layer */

const [OUTSIDE, CONTAMINATED, CLEAR] = [0, 1, 2];
const SURROUNDINGS = { unknown: '#c2c8cc', mapped: '#e9e7dc' };
/**
 * The opacity of the background over searched ground. It is lower in flight, when the state of the ground matters more.
 */
const PICTURE_SHARE = { planning: 0.75, flight: 0.42 };

const shape = (/** @type {Polygons} */ polygons) => trace(polygons.flat(), true);

export class Backdrop {
  #canvas = document.createElement('canvas');
  #drawnView = '';
  /** @type {Ground | null} */
  #ground = null;
  #cleared = new Path2D();
  /** @type {Decoded | null} */
  #picture = null;

  /**
   * @param {Scene} scene
   * @param {boolean} planning
   */
  constructor(scene, planning = false) {
    this.planning = planning;
    this.frame = scene.origin && new Frame(scene.origin);
    this.terrain = scene.terrain;
    this.hillshade = scene.terrain && shade(scene.terrain);
    this.contours = scene.terrain && contours(scene.terrain);
    // Indoors, the walls and the colours show where the search ends.
    this.outline = shape(scene.indoor ? [] : scene.outline);
    this.searched = shape(scene.searched);
    this.unsearched = scene.unsearched.map((part) => shape(part.ground));
    this.solids = shape(scene.solids);
    this.noFly = shape(scene.no_fly);
    this.obstacles = (scene.obstacles ?? []).map(({ kind, ground }) => ({ kind, path: shape(ground) }));
    this.landmarks = new Landmarks(scene);
  }

  /**
   * @param {Viewport} view
   * @param {Ground | null} ground
   * @param {Decoded | null} picture
   */
  canvas(view, ground, picture) {
    const wantedView = [view.centre, view.pxPerM, view.width, view.height, devicePixelRatio].join();
    if (ground === this.#ground && picture === this.#picture && wantedView === this.#drawnView) return this.#canvas;
    if (ground !== this.#ground) this.#cleared = ground ? clearedCells(ground) : new Path2D();
    [this.#ground, this.#picture, this.#drawnView] = [ground, picture, wantedView];
    // Ground is painted as not clear first, so that it looks clear only where the flight says that it is.
    /** @type {Layer[]} */
    const layers = [
      [this.planning ? 'area' : 'contaminated', this.searched],
      ['clear', this.#cleared],
    ];
    this.#draw(resetCanvas(this.#canvas, view.width, view.height), view, layers, picture);
    return this.#canvas;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} view
   * @param {{clear: Polygons, seen: Polygons}} result
   * @param {Decoded | null} picture
   */
  drawResult(context, view, { clear, seen }, picture) {
    this.#draw(
      context,
      view,
      [
        ['unseen', this.searched],
        ['seen', shape(seen)],
        ['clear', shape(clear)],
      ],
      picture,
    );
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} view
   * @param {Layer[]} layers Of the searched ground, from the bottom.
   * @param {Decoded | null} picture
   */
  #draw(context, view, layers, picture) {
    context.fillStyle = SURROUNDINGS[this.landmarks.credit ? 'mapped' : 'unknown'];
    context.fillRect(0, 0, view.width, view.height);
    this.landmarks.drawAreas(context, view);
    context.save();
    context.clip(view.project(this.searched), 'evenodd');
    for (const [kind, path] of layers) fill(context, view.project(path), groundFill(kind));
    context.restore();
    const unsearched = this.unsearched.map((part) => view.project(part));
    for (const part of unsearched) fill(context, part, groundFill('unsearched'));

    if (picture && this.frame) {
      // It shows through the ground's colours, and is whole around them.
      const around = new Path2D(`M0 0H${view.width}V${view.height}H0Z`);
      for (const part of [view.project(this.searched), ...unsearched]) around.addPath(part);
      context.save();
      context.globalAlpha = this.planning ? PICTURE_SHARE.planning : PICTURE_SHARE.flight;
      drawPicture(context, view, this.frame, picture);
      context.globalAlpha = 1;
      context.clip(around, 'evenodd');
      drawPicture(context, view, this.frame, picture);
      context.restore();
    }
    if (!picture) this.landmarks.drawLines(context, view);
    // The edge keeps a patch in sight that is smaller than a pixel.
    for (const part of unsearched) stroke(context, part, VIOLET, 1.5);

    if (this.terrain && this.hillshade && !picture) {
      const { origin, cell_m, columns, rows } = this.terrain;
      context.save();
      context.setTransform(context.getTransform().multiply(view.matrix()));
      context.globalCompositeOperation = 'multiply';
      context.drawImage(
        this.hillshade,
        origin[0] - cell_m / 2,
        origin[1] - cell_m / 2,
        columns * cell_m,
        rows * cell_m,
      );
      context.restore();
    }
    if (this.contours) stroke(context, view.project(this.contours.path), CONTOUR, 1);
    for (const { kind, path } of this.obstacles) fill(context, view.project(path), groundFill(kind));
    fill(context, view.project(this.solids), groundFill('solid'));
    const noFly = view.project(this.noFly);
    fill(context, noFly, groundFill('noFly'));
    stroke(context, noFly, ALARM, 2);
    const outline = view.project(this.outline);
    stroke(context, outline, PAPER, 4);
    stroke(context, outline, INK, 2);
    this.landmarks.drawCredit(context, view);
  }
}

/**
 * The state of every cell. The flight judges only where a target's middle can be, which leaves a band along each wall:
 * such cells get the state of the nearest judged cell, and count as contaminated in a tie.
 * @param {Ground} ground
 */
function states({ columns, rows, runs }) {
  const [cells, queue] = [new Uint8Array(columns * rows), new Uint32Array(columns * rows)];
  let [filled, queued] = [0, 0];
  for (const run of runs) cells.fill(run % 4, filled, (filled += Math.floor(run / 4)));
  for (const state of [CONTAMINATED, CLEAR]) {
    for (let cell = 0; cell < cells.length; cell++) if (cells[cell] === state) queue[queued++] = cell;
  }
  /** @type {(from: number, to: number) => void} */
  const spread = (from, to) => {
    if (cells[to] !== OUTSIDE) return;
    cells[to] = cells[from];
    queue[queued++] = to;
  };
  for (let next = 0; next < queued; next++) {
    const cell = queue[next];
    if (cell % columns > 0) spread(cell, cell - 1);
    if (cell % columns < columns - 1) spread(cell, cell + 1);
    if (cell >= columns) spread(cell, cell - columns);
    if (cell + columns < cells.length) spread(cell, cell + columns);
  }
  return cells;
}

/**
 * The clear cells as one path.
 * @param {Ground} ground
 */
function clearedCells(ground) {
  const [{ origin, cell_m, columns, rows }, cells, path] = [ground, states(ground), new Path2D()];
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const start = column;
      while (column < columns && cells[row * columns + column] === CLEAR) column++;
      if (column > start)
        path.rect(origin[0] + start * cell_m, origin[1] + row * cell_m, (column - start) * cell_m, cell_m);
    }
  }
  return path;
}
