// The handover: a page or two for an incident commander, on the screen and on paper.

import { Backdrop } from './backdrop.js';
import { button, byId, make, saveFile, setText, resetCanvas, typedById } from './dom.js';
import { finds } from './finds.js';
import { obstacleEntries, showKey, sightingEntries } from './legend.js';
import { currentFrame, place } from './places.js';
import { drawScale, drawSymbol, sightingSymbol } from './symbols.js';
import { Viewport, boundsOf } from './viewport.js';
import * as words from './words.js';

/** @import {Decoded} from './picture.js' */
/** @import {Assumptions, Point, Polygons, Recording, Sighting} from './types.js' */
/** @typedef {{clear: Polygons, seen: Polygons, unseen: Polygons}} ResultGround */
/** @typedef {{id: number, at: Point | null, heard_us: number}} Missing */

/** In CSS pixels, drawn at twice that for paper. */
const [MAP_WIDTH, MAP_HEIGHTS] = [760, [260, 470]];
/** Of each table, so that it stays a page or two. The files have all. */
const MAX_ROWS = 20;
/** Of the unsearched places that are smaller than this, only the few largest get a row. The rest are summed up. */
const [SCRAP_M2, MIN_ROWS] = [25, 3];

/**
 * @param {Recording} flight
 * @param {{sightings: Sighting[], missing: Missing[], picture: Decoded | null}} found
 */
export function showHandover(flight, { sightings, missing, picture }) {
  const { scene, verdict } = flight;
  const end_us = flight.start_us + flight.duration_s * 1e6;
  setText(byId('handover-name'), `${flight.simulated ? 'SIMULATION: ' : ''}${scene.name}`);
  const flown = `${words.date(flight.start_us)} to ${words.timeOfDay(end_us).slice(0, 5)} UTC`;
  setText(byId('handover-facts'), `Search by ${words.drones(flight.vehicles.length)}, ${flown}. Places are on WGS 84.`);
  setText(byId('handover-verdict'), verdict ? words.verdict(verdict) : 'Not judged');
  setText(byId('handover-why'), `${words.sentence(flight.why)} ${words.sightings(sightings.length)}.`);
  setText(byId('handover-limits'), limits(flight));
  showFinds(sightings);

  const parts = scene.unsearched
    .flatMap(({ why, open, places }) => places.map((piece) => ({ ...piece, why, open })))
    .sort((one, other) => other.area_m2 - one.area_m2)
    .filter(({ area_m2 }, index) => index < (area_m2 < SCRAP_M2 ? MIN_ROWS : MAX_ROWS));
  const rest_m2 = sum(scene.unsearched) - sum(parts);
  const pieces = scene.unsearched.reduce((count, part) => count + part.ground.length, 0);
  fillTable(
    'missing',
    missing.length,
    missing.map(({ id, at, heard_us }) => [
      `Drone ${id}`,
      at ? place(at) : 'Never heard',
      `${words.timeOfDay(heard_us)} UTC`,
    ]),
  );
  fillTable(
    'sightings',
    sightings.length,
    sightings.map(({ properties, properties: { number, local_m, t_us, by, note } }) => [
      [number, words.closure(properties)].filter(Boolean).join(': '),
      place(local_m),
      `${words.timeOfDay(t_us)} UTC`,
      make('bdi', '', `By ${by}${note ? `: ${note}` : ''}`),
    ]),
  );
  fillTable(
    'unsearched',
    pieces,
    parts.map(({ at, area_m2, why, open }, index) => [
      letter(index),
      place(at),
      words.area(area_m2),
      words.whyUnsearched(why, open),
    ]),
    ` of ${words.area(rest_m2)} in all`,
  );
  fillList('rests', [...restsOn(flight.findings?.assumes), scene.maps]);

  const features = JSON.parse(flight.files['result.geojson'] ?? '{"features": []}').features;
  const ground = {
    clear: shapes(features, 'clear'),
    seen: shapes(features, 'seen'),
    unseen: shapes(features, 'unseen'),
  };
  fillList('ground', figures(flight));
  drawResult(flight, { ground, picture, sightings }, [
    ...parts.map(({ at }, index) => ({ kind: 'unsearchedPlace', at, text: letter(index) })),
    ...sightings.map(({ properties }) => ({
      kind: sightingSymbol(properties),
      at: properties.local_m,
      text: `${properties.number}`,
    })),
    ...missing.flatMap(({ id, at }) => (at ? [{ kind: 'silent', at, text: `${id}` }] : [])),
  ]);
  const saver = (/** @type {string} */ name) => button('', () => saveFile(name, flight.files[name]), `Save ${name}`);
  const names = Object.keys(flight.files).filter((name) => !name.startsWith('sightings.') || sightings.length);
  byId('handover-files').append(...names.map((name) => Object.assign(saver(name), { name })));
}

/** @param {Sighting[]} sightings */
function showFinds(sightings) {
  const found = finds(sightings).map(({ properties: { number, local_m, t_us } }) =>
    make('p', '', place(local_m), `. Sighting ${number}, seen at ${words.timeOfDay(t_us)} UTC.`),
  );
  byId('handover-found').hidden = !found.length;
  byId('handover-found').append(...found);
}

/**
 * Whom the verdict speaks of, and how they were looked for.
 * @param {Recording} flight
 */
function limits({ findings, scene }) {
  if (!findings) return '';
  return `This speaks of someone${words.whom(scene) || ' who moves at any speed'}. ${findings.assumes.view ?? ''}`;
}

/** @param {{area_m2: number}[]} parts */
function sum(parts) {
  return parts.reduce((total_m2, part) => total_m2 + part.area_m2, 0);
}

/** @param {number} index */
function letter(index) {
  return String.fromCharCode(65 + index);
}

/**
 * @param {string} name
 * @param {number} inAll
 * @param {(string | Node)[][]} rows
 * @param {string} ofTheRest
 */
function fillTable(name, inAll, rows, ofTheRest = '') {
  const [section, shown] = [byId(`handover-${name}`), rows.slice(0, MAX_ROWS)];
  section.hidden = !rows.length;
  section
    .querySelector('tbody')
    ?.append(...shown.map((row) => make('tr', '', ...row.map((cell) => make('td', '', cell)))));
  if (inAll > shown.length)
    section.append(make('p', '', `And ${inAll - shown.length} more${ofTheRest}, in the result files.`));
}

/**
 * @param {string} name
 * @param {(string | false | undefined)[]} lines
 */
function fillList(name, lines) {
  const items = lines.flatMap((line) => (line ? [make('li', '', line)] : []));
  byId(`handover-${name}`).hidden = !items.length;
  byId(`handover-${name}`).append(make('ul', '', ...items));
}

/** @param {Assumptions} [assumes] */
function restsOn(assumes) {
  if (!assumes) return [];
  const [across, height] = [assumes.position_error_m, assumes.height_error_m].map((metres) => metres.toFixed(1));
  return [
    assumes.target_speed_mps === null
      ? 'The person may move at any speed.'
      : `The person moves no faster than ${assumes.target_speed_mps} m/s.`,
    assumes.sensor === 'confirmed'
      ? 'The cameras reported that they worked and looked down.'
      : 'The cameras worked and looked down. That is ASSUMED: not all confirmed it.',
    'Whoever came into view was noticed. Trees and roofs that are not on the map hide people.',
    'Nobody entered the area from outside during the search.',
    `Positions erred by up to ${across} m across and ${height} m in height, or by more only where a drone said so.`,
  ];
}

/** @param {Recording} flight */
function figures({ findings, scene }) {
  if (!findings) return [];
  const { clear_m2, seen_m2, contaminated_m2, proven_speed_mps: proven } = findings;
  const [again_m2, unseen_m2] = [seen_m2 - clear_m2, scene.searched_m2 - seen_m2];
  const unsearched_m2 = sum(scene.unsearched);
  return [
    `Clear at the end: ${clear_m2 > 0 ? words.area(clear_m2) : 'none'}.`,
    contaminated_m2 > 0 && again_m2 > 0.01 && `Seen, but someone may have come back: ${words.area(again_m2)}.`,
    contaminated_m2 > 0 && unseen_m2 > 0.01 && `Never seen: ${words.area(unseen_m2)}.`,
    unsearched_m2 > 0 && `Not searched, for a ground team: ${words.area(unsearched_m2)}.`,
    findings.go_on ? `To search what is left: ${findings.go_on}` : undefined,
    proven === 0 && 'The flight does rule out someone who cannot move.',
    Boolean(proven) && `The flight does rule out someone no faster than ${proven} m/s.`,
  ];
}

/**
 * @param {{properties: {role?: string}, geometry: {type: string, coordinates: any} | null}[]} features
 * @param {string} role
 * @returns {Polygons}
 */
function shapes(features, role) {
  const frame = currentFrame();
  /** @type {Polygons} */
  const polygons = features.flatMap(({ properties, geometry }) => {
    if (properties.role !== role || !geometry?.type.endsWith('Polygon')) return [];
    return geometry.type === 'Polygon' ? [geometry.coordinates] : geometry.coordinates;
  });
  return frame ? polygons.map((rings) => rings.map((ring) => ring.map((at) => frame.toLocal(at)))) : [];
}

/**
 * @param {Recording} flight
 * @param {{ground: ResultGround, picture: Decoded | null, sightings: Sighting[]}} shown
 * @param {{kind: string, at: Point, text: string}[]} marks
 */
function drawResult({ scene }, { ground, picture, sightings }, marks) {
  const area = scene.indoor && scene.searched.length ? scene.searched : scene.outline;
  const bounds = boundsOf([...area.flat(2), ...scene.pads, ...marks.map((mark) => mark.at)]);
  byId('handover-figure').hidden = !bounds;
  if (!bounds) return;
  const tall = (MAP_WIDTH * (bounds.north - bounds.south)) / Math.max(bounds.east - bounds.west, 1) + 60;
  const height = Math.round(Math.min(Math.max(tall, MAP_HEIGHTS[0]), MAP_HEIGHTS[1]));
  const view = Object.assign(new Viewport(), { width: MAP_WIDTH, height });
  view.fit(bounds);
  const context = resetCanvas(typedById('handover-map', HTMLCanvasElement), view.width, view.height, 2);
  new Backdrop(scene).drawResult(context, view, ground, picture);
  for (const pad of scene.pads) drawSymbol(context, 'pad', view.toScreen(pad));
  for (const { kind, at, text } of marks) drawSymbol(context, kind, view.toScreen(at), text, 0.85);
  drawScale(context, view);
  showKey(byId('handover-key'), [
    ['ground', 'clear', ground.clear.length],
    ['ground', 'seen', ground.seen.length],
    ['ground', 'unseen', ground.unseen.length],
    ['ground', 'unsearched', scene.unsearched.length],
    ...obstacleEntries(scene),
    ['symbol', 'pad', scene.pads.length],
    ...sightingEntries(sightings),
    ['symbol', 'silent', marks.some((mark) => mark.kind === 'silent')],
  ]);
}
