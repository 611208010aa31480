// The part of the world that the map shows, and its panning and zooming by touch, mouse and keys.

/** @import {Bounds, Point} from './types.js' */

/** At the sides there is room for the zoom buttons, so that they hide nothing. */
const MARGINS_PX = [76, 36];
const TAP_SLACK_PX = 8;
const KEY_STEP_PX = 60;
const [MIN_PX_PER_M, MAX_PX_PER_M] = [1e-4, 400];

export class Viewport {
  /** @type {Point} */
  centre = [0, 0];
  pxPerM = 1;
  width = 1;
  height = 1;
  /** Whether the operator has chosen this view, so that it must not be fitted again unasked. */
  chosen = false;

  /** @param {Bounds} bounds */
  fit({ west, south, east, north }) {
    const [across, down] = [this.width, this.height].map((size, axis) => Math.max(size - 2 * MARGINS_PX[axis], 40));
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.pxPerM = Math.min(across / Math.max(east - west, 5), down / Math.max(north - south, 5));
  }

  /** From metres to CSS pixels. */
  matrix() {
    const [x, y] = this.toScreen([0, 0]);
    return new DOMMatrix([this.pxPerM, 0, 0, -this.pxPerM, x, y]);
  }

  /**
   * @param {number[]} point
   * @returns {Point}
   */
  toScreen([x, y]) {
    return [this.width / 2 + (x - this.centre[0]) * this.pxPerM, this.height / 2 - (y - this.centre[1]) * this.pxPerM];
  }

  /**
   * @param {Point} pixel
   * @returns {Point}
   */
  toWorld([x, y]) {
    return [this.centre[0] + (x - this.width / 2) / this.pxPerM, this.centre[1] - (y - this.height / 2) / this.pxPerM];
  }

  /** @param {Path2D} path In metres. */
  project(path) {
    const projected = new Path2D();
    projected.addPath(path, this.matrix());
    return projected;
  }

  /**
   * Zooms about the pixel `from`, and then carries it to the pixel `to`.
   * @param {number} factor
   * @param {Point} from
   * @param {Point} to
   */
  move(factor, from = [this.width / 2, this.height / 2], to = from) {
    const anchor = this.toWorld(from);
    this.pxPerM = Math.min(Math.max(this.pxPerM * factor, MIN_PX_PER_M), MAX_PX_PER_M);
    const landed = this.toWorld(to);
    this.centre = [this.centre[0] + anchor[0] - landed[0], this.centre[1] + anchor[1] - landed[1]];
    this.chosen = true;
  }
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Viewport} view
 * @param {() => void} onMove
 * @param {(point: Point) => void} onTap
 */
export function addPanAndZoom(canvas, view, onMove, onTap) {
  /** @type {Map<number, Point>} */
  const fingers = new Map();
  let travel = 0;
  /** @type {(event: MouseEvent) => Point} */
  const pixel = (event) => [event.offsetX, event.offsetY];
  const grip = () => {
    const [one, other = one] = [...fingers.values()];
    /** @type {Point} */
    const middle = [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
    return { middle, span: Math.max(Math.hypot(one[0] - other[0], one[1] - other[1]), 1) };
  };

  canvas.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, pixel(event));
    travel = fingers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener('pointermove', (event) => {
    if (!fingers.has(event.pointerId)) return;
    const before = grip();
    fingers.set(event.pointerId, pixel(event));
    const after = grip();
    travel += Math.hypot(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    if (travel <= TAP_SLACK_PX) return;
    view.move(after.span / before.span, before.middle, after.middle);
    onMove();
  });
  canvas.addEventListener('pointerup', (event) => {
    if (fingers.delete(event.pointerId) && travel <= TAP_SLACK_PX) onTap(view.toWorld(pixel(event)));
  });
  canvas.addEventListener('pointercancel', (event) => fingers.delete(event.pointerId));
  canvas.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      const turn_px = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
      view.move(Math.exp(-turn_px / 400), pixel(event));
      onMove();
    },
    { passive: false },
  );
  canvas.addEventListener('keydown', (event) => {
    /** @type {Record<string, [number, number, number] | undefined>} */
    const keys = {
      ArrowLeft: [1, 1, 0],
      ArrowRight: [1, -1, 0],
      ArrowUp: [1, 0, 1],
      ArrowDown: [1, 0, -1],
      '+': [1.5, 0, 0],
      '-': [1 / 1.5, 0, 0],
    };
    const step = keys[event.key];
    if (event.key === 'Enter') onTap(view.centre);
    if (!step || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const [factor, right, down] = step;
    const [x, y] = [view.width / 2, view.height / 2];
    view.move(factor, [x, y], [x + right * KEY_STEP_PX, y + down * KEY_STEP_PX]);
    onMove();
  });
}

/**
 * @param {Iterable<number[]>} points
 * @returns {Bounds | null}
 */
export function boundsOf(points) {
  const bounds = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (const [x, y] of points) {
    [bounds.west, bounds.east] = [Math.min(bounds.west, x), Math.max(bounds.east, x)];
    [bounds.south, bounds.north] = [Math.min(bounds.south, y), Math.max(bounds.north, y)];
  }
  return bounds.west <= bounds.east ? bounds : null;
}
