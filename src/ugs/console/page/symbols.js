// The map's symbols, drawn in CSS pixels. Each meaning has a shape of its own.

import { ALARM, BLUE, FONT, INK, PAPER, VIOLET, YELLOW, fill, stroke, trace } from './palette.js';
import { roundStep } from './words.js';

/** @import {Drone, Point, Sighting} from './types.js' */

/** A drone that has not reported for this long is drawn where it was, and marked as such. */
export const SILENT_S = 2;

const STAR = 'M0-20L6-9L19-6L10 4L12 17L0 11L-12 17L-10 4L-19-6L-6-9Z';
const DISC = 'M-13 0a13 13 0 1 0 26 0a13 13 0 1 0-26 0';

/** @type {Record<string, {label: string, shape: string, fill: string, text: string, dashes?: number[]}>} */
const SYMBOLS = {
  onLine: { label: 'Drone on a line', shape: DISC, fill: INK, text: PAPER },
  offLine: { label: 'Other drone', shape: DISC, fill: PAPER, text: INK },
  trouble: { label: 'Needs attention', shape: 'M0-19L19 0L0 19L-19 0Z', fill: YELLOW, text: INK },
  silent: { label: 'Last heard here', shape: 'M-14-14h28v28h-28Z', fill: YELLOW, text: INK, dashes: [5, 3] },
  sighting: { label: 'Sighting', shape: STAR, fill: '#8c0f7e', text: PAPER },
  found: { label: 'Found', shape: 'M-8-18h16v10h10v16h-10v10h-16v-10h-10v-16h10Z', fill: '#0a6b35', text: PAPER },
  falseAlarm: { label: 'False alarm', shape: STAR, fill: PAPER, text: INK, dashes: [3, 3] },
  look: { label: 'Look', shape: 'M-20-20H20V20H-20ZM-16-16V16H16V-16Z', fill: '#8c0f7e', text: PAPER },
  aircraft: {
    label: 'Other aircraft',
    shape: 'M0-19L4-13V-5L19 5V10L4 5V12L9 16V19L0 17L-9 19V16L-4 12V5L-19 10V5L-4-5V-13Z',
    fill: ALARM,
    text: PAPER,
  },
  gap: { label: 'Gap', shape: 'M0-19L18 12H-18Z', fill: ALARM, text: PAPER },
  unsearchedPlace: { label: 'Not searched', shape: 'M-11-11h22v22h-22Z', fill: VIOLET, text: PAPER },
  pin: { label: 'Pin', shape: 'M0 0L-11-21A13 13 0 1 1 11-21Z', fill: '#8c0f7e', text: PAPER },
  launch: { label: 'Launch', shape: DISC, fill: BLUE, text: PAPER },
  pad: { label: 'Pad', shape: 'M-4-4h8v8h-8Z', fill: PAPER, text: INK },
};

/** @param {string} kind */
export function symbolLabel(kind) {
  return SYMBOLS[kind].label;
}

/** @param {Sighting['properties']} sighting */
export function sightingSymbol({ closed }) {
  return closed ? { found: 'found', 'false-alarm': 'falseAlarm' }[closed] : 'sighting';
}

/** @param {Drone} drone */
export function droneSymbol(drone) {
  if ((drone.silent_s ?? Infinity) > SILENT_S) return 'silent';
  if (drone.trouble || drone.missing || drone.role === 'lost') return 'trouble';
  return ['line', 'watching'].includes(drone.role) ? 'onLine' : 'offLine';
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} kind
 * @param {Point} pixel
 * @param {string} text
 * @param {number} size
 */
export function drawSymbol(context, kind, [x, y], text = '', size = 1) {
  const symbol = SYMBOLS[kind];
  const shape = new Path2D(symbol.shape);
  context.save();
  context.translate(x, y);
  context.scale(size, size);
  stroke(context, shape, PAPER, 5);
  fill(context, shape, symbol.fill);
  stroke(context, shape, INK, 2, symbol.dashes);
  Object.assign(context, {
    fillStyle: symbol.text,
    font: `bold ${text.length > 2 ? 12 : 15}px ${FONT}`,
    textAlign: 'center',
  });
  context.fillText(text, 0, text.length > 2 ? 4 : 5.5);
  context.restore();
}

/**
 * Overlaps are tinted only once, so that the ground shows through a crowd.
 * @param {CanvasRenderingContext2D} context
 * @param {number[][][]} rings
 */
export function drawFootprints(context, rings) {
  const path = trace(rings, true);
  context.fillStyle = `${BLUE}24`;
  context.fill(path, 'nonzero');
  stroke(context, path, BLUE, 1.5);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number[][]} line
 * @param {boolean} held A line that is not held is dashed: it shows where the drones should be.
 */
export function drawLine(context, line, held) {
  const path = trace([line], false);
  stroke(context, path, PAPER, 8);
  stroke(context, path, BLUE, 5, held ? [] : [7, 7]);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number[][][]} routes
 */
export function drawRoutes(context, routes) {
  const path = trace(routes, false);
  stroke(context, path, `${PAPER}b0`, 3.5);
  stroke(context, path, BLUE, 1.5);
}

/**
 * A ring with its sign above it, since a drone often stands on the very place.
 * @param {CanvasRenderingContext2D} context
 * @param {Point} pixel
 */
export function drawGap(context, [x, y]) {
  const ring = new Path2D();
  ring.arc(x, y, 26, 0, 2 * Math.PI);
  stroke(context, ring, PAPER, 7);
  stroke(context, ring, ALARM, 3.5);
  drawSymbol(context, 'gap', [x, y - 36], '!');
}

/**
 * A scale bar and a north arrow in the lower left corner.
 * @param {CanvasRenderingContext2D} context
 * @param {import('./viewport.js').Viewport} view
 */
export function drawScale(context, { pxPerM, height }) {
  const length_m = roundStep(150 / pxPerM);
  const [left, base, length] = [62, height - 18, length_m * pxPerM];
  context.fillStyle = '#ffffffe6';
  context.fillRect(8, base - 28, left + length + 4, 38);
  stroke(context, new Path2D(`M${left} ${base - 7}v7h${length}v-7`), INK, 2);
  fill(context, new Path2D(`M23 ${base - 21}l7 23l-7-6l-7 6Z`), INK);
  Object.assign(context, { font: `bold 15px ${FONT}`, textAlign: 'center' });
  context.fillText('N', 40, base - 2);
  context.fillText(length_m < 1000 ? `${length_m} m` : `${length_m / 1000} km`, left + length / 2, base - 8);
}
