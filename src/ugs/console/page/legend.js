// The map's key, drawn with the map's own palette and symbols. It lists only what is on the map.

import { make, setList, resetCanvas } from './dom.js';
import { CONTOUR, INK, fill, groundFill, groundLabel, stroke } from './palette.js';
import {
  drawFootprints,
  drawLine,
  drawRoutes,
  drawSymbol,
  droneSymbol,
  sightingSymbol,
  symbolLabel,
} from './symbols.js';
import { footprint } from './footprints.js';

/** @import {Moment, Scene, Sighting} from './types.js' */
/** @typedef {[family: string, kind: string, isShown: unknown]} KeyEntry */

const SIZE_PX = 26;
const SWATCH_CORNERS_PX = [
  [12, 8],
  [-12, 8],
  [-12, -8],
  [12, -8],
];

/**
 * @param {HTMLElement} list
 * @param {Scene} scene
 * @param {Moment} moment
 * @param {boolean} planning
 * @param {number} [contours_m] The height between contours.
 */
export function showLegend(list, scene, moment, planning, contours_m) {
  const drones = new Set(moment.drones.filter((drone) => drone.position).map(droneSymbol));
  const isFlown = !planning && scene.searched.length;
  showKey(list, [
    ['ground', 'area', planning && scene.searched.length],
    ['ground', 'clear', isFlown],
    ['ground', 'contaminated', isFlown],
    ['ground', 'unsearched', scene.unsearched.length],
    ...obstacleEntries(scene),
    ['watch', moment.drones.some((drone) => drone.footprint_corners) ? 'rectangle' : 'disc', isFlown],
    ['route', '', moment.routes && scene.routes.length],
    ['symbol', 'launch', planning && scene.launch && !scene.pads.length],
    ['contours', `${contours_m} m contours`, contours_m],
    ['symbol', 'pad', scene.pads.length],
    ['symbol', 'trouble', drones.has('trouble')],
    ['symbol', 'silent', drones.has('silent')],
    ...sightingEntries(moment.sightings),
    ['symbol', 'look', moment.look],
    ['symbol', 'aircraft', moment.aircraft?.length],
    ['symbol', 'gap', moment.gaps.length],
  ]);
}

/**
 * @param {Sighting[]} sightings
 * @returns {KeyEntry[]}
 */
export function sightingEntries(sightings) {
  const kinds = new Set(sightings.map(({ properties }) => sightingSymbol(properties)));
  return ['found', 'sighting', 'falseAlarm'].map((kind) => ['symbol', kind, kinds.has(kind)]);
}

/**
 * @param {Scene} scene
 * @returns {KeyEntry[]}
 */
export function obstacleEntries({ obstacles = [], solids, no_fly }) {
  return [
    ...obstacles.map(({ kind }) => /** @type {KeyEntry} */ (['ground', kind, true])),
    ['ground', 'solid', solids.length],
    ['ground', 'noFly', no_fly.length],
  ];
}

/**
 * @param {HTMLElement} list
 * @param {KeyEntry[]} entries
 */
export function showKey(list, entries) {
  setList(
    list,
    entries.filter(([, , shown]) => shown).map(([family, kind]) => ({ family, kind })),
    entry,
  );
}

/** @param {{family: string, kind: string}} item */
function entry({ family, kind }) {
  const swatch = make('canvas', 'swatch');
  const context = resetCanvas(swatch, SIZE_PX, SIZE_PX);
  const middle = SIZE_PX / 2;
  if (family === 'symbol') {
    drawSymbol(context, kind, [middle, middle], '', kind === 'pad' ? 1 : 0.62);
    return make('li', '', swatch, symbolLabel(kind));
  }
  if (family === 'watch') {
    const corners = kind === 'rectangle' ? SWATCH_CORNERS_PX : null;
    drawFootprints(context, [footprint({ eye: [middle, middle], radius_m: middle - 1, corners }, [])]);
    const line = [4, SIZE_PX - 4].map((x) => [x, middle]);
    drawLine(context, line, true);
    return make('li', '', swatch, 'Line, footprint');
  }
  if (family === 'route') {
    drawRoutes(context, [
      [
        [2, 20],
        [12, 6],
        [24, 14],
      ],
    ]);
    return make('li', '', swatch, 'Route');
  }
  if (family === 'contours') {
    stroke(context, new Path2D('M1 12Q10 2 25 6M1 22Q12 10 25 16'), CONTOUR, 2);
    return make('li', '', swatch, kind);
  }
  const square = new Path2D(`M1 1H${SIZE_PX - 1}V${SIZE_PX - 1}H1Z`);
  fill(context, square, groundFill(kind));
  stroke(context, square, INK, 1);
  return make('li', '', swatch, groundLabel(kind));
}
