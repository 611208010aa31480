// Draws the woods, water, buildings, roads and paths by which people find their way on the map, and their credit.

import { FONT, INK, PAPER, fill, stroke, trace } from './palette.js';

/** @import {Scene} from './types.js' */
/** @import {Viewport} from './viewport.js' */

/** @type {Record<string, string>} */
const AREAS = { wood: '#b4d3a4', water: '#9ac8ec', building: '#b5aca3' };
/** @type {Record<string, [ink: string, width: number, dashes?: number[]][]>} From the bottom. */
const LINES = {
  stream: [['#3f87c4', 1.5]],
  path: [['#6b4a24', 1.3, [4, 3]]],
  road: [
    ['#7d7566', 5],
    [PAPER, 3],
  ],
};

export class Landmarks {
  #layers;

  /** @param {Scene} scene */
  constructor({ landmarks = [], credit }) {
    this.#layers = landmarks.map(({ kind, lines }) => ({ kind, path: trace(lines, kind in AREAS) }));
    this.credit = credit;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} view
   */
  drawAreas(context, view) {
    for (const { kind, path } of this.#layers) if (kind in AREAS) fill(context, view.project(path), AREAS[kind]);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} view
   */
  drawLines(context, view) {
    for (const { kind, path } of this.#layers)
      for (const [ink, width, dashes] of LINES[kind] ?? []) stroke(context, view.project(path), ink, width, dashes);
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Viewport} view
   */
  drawCredit(context, { width, height }) {
    if (!this.credit) return;
    Object.assign(context, {
      font: `11px ${FONT}`,
      textAlign: 'right',
      textBaseline: 'bottom',
      fillStyle: `${PAPER}c0`,
    });
    const text_px = context.measureText(this.credit).width + 8;
    context.fillRect(width - text_px, height - 15, text_px, 15);
    context.fillStyle = INK;
    context.fillText(this.credit, width - 4, height - 2);
  }
}
