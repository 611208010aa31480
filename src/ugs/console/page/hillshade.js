// The terrain as hill shading and contours. Heights that are not known are left blank.

import { context2d } from './dom.js';
import { roundStep } from './words.js';

/** @import {Terrain} from './types.js' */

/** Greys that multiply the ground's colour. They stay light, so that a shadow is never taken for a kind of ground. */
const [LEVEL, DARKEST] = [249, 224];
const ABOUT_CONTOURS = 10;
const CONTOUR_CELLS_ACROSS = 200;

/**
 * Lit from the north-west. Gentle ground is made steeper so that it shows.
 * @param {Terrain} terrain
 */
export function shade(terrain) {
  const { cell_m, columns, rows } = terrain;
  const height = heightsOf(terrain);
  const towardsLight = new Float32Array(columns * rows).map((_, cell) => {
    const [column, row] = [cell % columns, Math.floor(cell / columns)];
    const rise = height(column + 1, row) - height(column - 1, row) + height(column, row - 1) - height(column, row + 1);
    return rise / (2 * Math.SQRT2 * cell_m);
  });
  const known = towardsLight.filter(Number.isFinite);
  const typical = Math.max(known.reduce((sum, slope) => sum + Math.min(Math.abs(slope), 1), 0) / known.length, 0.04);
  const image = new ImageData(columns, rows);
  towardsLight.forEach((slope, cell) => {
    const light = Math.tanh(slope / (2.5 * typical));
    const grey = LEVEL + light * (light > 0 ? 255 - LEVEL : LEVEL - DARKEST);
    if (Number.isFinite(grey)) image.data.set([grey, grey, grey, 255], cell * 4);
  });
  const canvas = Object.assign(document.createElement('canvas'), { width: columns, height: rows });
  context2d(canvas).putImageData(image, 0, 0);
  return canvas;
}

/**
 * By marching squares. Walls and cliffs get none: they would be a blot.
 * @param {Terrain} terrain
 */
export function contours(terrain) {
  const { origin, cell_m, columns, rows, heights_m } = terrain;
  const [height, path] = [heightsOf(terrain), new Path2D()];
  const known = heights_m.filter((height_m) => height_m !== null);
  const span_m = known.reduce((a, b) => Math.max(a, b), -Infinity) - known.reduce((a, b) => Math.min(a, b), Infinity);
  const step_m = roundStep(Math.max((2 * span_m) / ABOUT_CONTOURS, 1));
  const stride = Math.ceil(Math.max(columns, rows) / CONTOUR_CELLS_ACROSS);
  for (let row = 0; row + stride < rows; row += stride) {
    for (let column = 0; column + stride < columns; column += stride) {
      const corners = [0, 1, 3, 2].map((corner) => {
        const [x, y] = [column + stride * (corner % 2), row + stride * (corner >> 1)];
        return [origin[0] + x * cell_m, origin[1] + y * cell_m, height(x, y)];
      });
      const [low_m, high_m] = [Math.min, Math.max].map((end) => end(...corners.map(([, , z]) => z)));
      if (!(high_m - low_m < 2 * stride * cell_m)) continue;
      for (let level_m = Math.ceil(low_m / step_m) * step_m; level_m < high_m; level_m += step_m) {
        crossings(corners, level_m).forEach(([x, y], index) => (index % 2 ? path.lineTo(x, y) : path.moveTo(x, y)));
      }
    }
  }
  return { path, step_m };
}

/**
 * Where the sides of a ring of x, y and height pass a level.
 * @param {number[][]} corners
 * @param {number} level_m
 */
function crossings(corners, level_m) {
  return corners.flatMap(([x, y, z], index) => {
    const [nextX, nextY, nextZ] = corners[(index + 1) % corners.length];
    const share = (level_m - z) / (nextZ - z);
    return z > level_m === nextZ > level_m ? [] : [[x + (nextX - x) * share, y + (nextY - y) * share]];
  });
}

/**
 * @param {Terrain} terrain
 * @returns {(column: number, row: number) => number}
 */
function heightsOf({ columns, rows, heights_m }) {
  return (column, row) =>
    heights_m[Math.min(Math.max(row, 0), rows - 1) * columns + Math.min(Math.max(column, 0), columns - 1)] ?? NaN;
}
