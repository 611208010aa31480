// The part of the world that a canvas shows, and the conversion between its pixels and local metres.

/** @import {Bounds, Point} from './types.js' */

/** At the sides there is room for the zoom buttons, so that they hide nothing. */
const MARGINS_PX = [76, 36];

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
