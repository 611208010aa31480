// The map's colours and patterns. Each kind of ground has its own pattern and lightness, so none rests on hue alone.

import { context2d } from './dom.js';

export const INK = '#10151c';
export const PAPER = '#ffffff';
export const BLUE = '#0b4fb3';
export const YELLOW = '#ffd500';
export const ALARM = '#a3001b';
export const VIOLET = '#3d1a78';
export const CONTOUR = '#4a3b2870';
export const FONT = 'system-ui, "Liberation Sans", sans-serif';

const TILE_PX = 12;

/** @type {Record<string, {label: string, fill: string, stroke?: string, marks?: string}>} */
const GROUNDS = {
  clear: { label: 'Clear', fill: '#f2fbff' },
  contaminated: { label: 'Not clear', fill: '#ffbe45', stroke: '#9c5500', marks: 'M-1 13L13-1M-1 1L1-1M11 13L13 11' },
  seen: { label: 'Seen; someone may have come back', fill: '#fff0a8', stroke: '#9c7a00', marks: 'M0 6h12' },
  unseen: { label: 'Never seen', fill: '#ffbe45', stroke: '#9c5500', marks: 'M-1 13L13-1M-1 1L1-1M11 13L13 11' },
  area: { label: 'To search', fill: '#ffe2a8' },
  unsearched: { label: 'Not searched', fill: '#b79ae0', stroke: VIOLET, marks: 'M2 3h2M8 9h2M3 2v2M9 8v2' },
  solid: { label: 'Wall', fill: '#46505c' },
  cover: { label: 'Trees, cover', fill: '#4f8f4a40', stroke: '#1f6b2a', marks: 'M3 9L6 3L9 9Z' },
  building: { label: 'Building', fill: '#857a70' },
  wire: { label: 'Wire, mast', fill: '#10151c30', stroke: INK, marks: 'M4 4l4 4M8 4l-4 4' },
  noFly: { label: 'No flying', fill: '#ffffff00', stroke: ALARM, marks: 'M0 6h12M6 0v12' },
};

/** @type {Map<string, CanvasPattern | string>} */
const patterns = new Map();

/** @param {string} kind */
export function groundLabel(kind) {
  return GROUNDS[kind].label;
}

/**
 * The fill for a kind of ground, on a context that works in CSS pixels.
 * @param {string} kind
 */
export function groundFill(kind) {
  const ink = patterns.get(kind) ?? makePattern(GROUNDS[kind]);
  patterns.set(kind, ink);
  return ink;
}

/** @param {(typeof GROUNDS)[string]} ground */
function makePattern({ fill, stroke, marks }) {
  if (!stroke) return fill;
  const density = Math.ceil(devicePixelRatio);
  const tile = Object.assign(document.createElement('canvas'), { width: TILE_PX * density, height: TILE_PX * density });
  const context = context2d(tile);
  context.scale(density, density);
  context.fillStyle = fill;
  context.fillRect(0, 0, TILE_PX, TILE_PX);
  context.strokeStyle = stroke;
  context.lineWidth = 1.3;
  context.stroke(new Path2D(marks));
  const pattern = context.createPattern(tile, 'repeat');
  pattern?.setTransform(new DOMMatrix().scale(1 / density));
  return pattern ?? fill;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string | CanvasPattern} ink
 */
export function fill(context, path, ink) {
  context.fillStyle = ink;
  context.fill(path, 'evenodd');
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D} path
 * @param {string} ink
 * @param {number} width
 * @param {number[]} dashes
 */
export function stroke(context, path, ink, width, dashes = []) {
  Object.assign(context, {
    strokeStyle: ink,
    lineWidth: width,
    lineJoin: 'round',
    lineCap: dashes.length ? 'butt' : 'round',
  });
  context.setLineDash(dashes);
  context.stroke(path);
}

/**
 * @param {number[][][]} lines
 * @param {boolean} closed
 */
export function trace(lines, closed) {
  const path = new Path2D();
  for (const line of lines) {
    line.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
    // `closePath` takes time in proportion to the whole path, which a floor plan's thousands of rings cannot afford.
    if (closed && line.length) path.lineTo(line[0][0], line[0][1]);
  }
  return path;
}
