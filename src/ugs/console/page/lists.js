// The lists of places and moments: the look, sightings, missing drones, unsearched ground, gaps and events.

import { button, byId, make, setText } from './dom.js';
import { finds } from './finds.js';
import { copyButton, place } from './places.js';
import { END_LOOK, END_SEARCH } from './questions.js';
import { badge, showSection, rowText, withButtons, withOrders } from './section.js';
import { sightingSymbol } from './symbols.js';
import * as words from './words.js';

/** @import {Drone, FlightEvent, Gap, Scene, Sighting, Status} from './types.js' */
/** @import {FlightMap} from './map.js' */
/** @import {Question} from './questions.js' */
/** @typedef {'found' | 'false-alarm' | 'withdraw'} SightingOrder */

const URGENT_EVENTS = new Set(['hold', 'break', 'lost', 'abort', 'return', 'warning', 'restart', 'air-traffic']);
const CAPTION_US = 10e6;
/** @type {SightingOrder[]} */
const SIGHTING_ORDERS = ['found', 'false-alarm', 'withdraw'];

/**
 * @param {Sighting[]} sightings
 * @param {(sighting: Sighting) => void} onPick
 * @param {{look: (sighting: Sighting) => void, close: (order: SightingOrder, number: number) => void}} [live]
 */
export function showSightings(sightings, onPick, live) {
  const found = finds(sightings);
  showSection('sightings', [...found, ...sightings.filter((it) => !found.includes(it))], (sighting) => {
    const { number, t_us, by, note, local_m, drone, closed } = sighting.properties;
    const source = [words.closure(sighting.properties), `${words.timeOfDay(t_us)} UTC, by ${by}`].filter(Boolean);
    const body = rowText(
      place(local_m),
      make('small', '', source.join('. ')),
      make('bdi', '', drone === null ? note : ''),
    );
    const row = button('row', () => onPick(sighting), badge(sightingSymbol(sighting.properties), number), body);
    const shown = withButtons(
      row,
      copyButton(() => local_m),
    );
    if (!live) return shown;
    const orders = SIGHTING_ORDERS.filter((order) => order !== closed);
    const closers = orders.map((order) => button(order, () => live.close(order, number), `${words.label(order)}…`));
    return withOrders(
      shown,
      button('look', () => live.look(sighting), 'Look…'),
      ...closers,
    );
  });
}

/**
 * @param {Status} status
 * @param {FlightMap} map
 * @param {(question: Question) => void} ask
 */
export function showLook({ look, drones }, map, ask) {
  const searches = drones.some(({ role }) => ['line', 'transit', 'relief'].includes(role));
  /** @param {NonNullable<Status['look']> & {searches: boolean}} shown */
  const render = ({ at, marker, drones: ids, searches }) => {
    const coming = ids.filter((id) => id !== marker).map((id) => `Drone ${id} is on its way`);
    const state = [...(marker ? [`Drone ${marker} is there`] : []), ...coming].join('. ') || 'No drone is free';
    const row = button('row', () => map.centreOn(at), badge('look', ''), rowText(place(at), make('small', '', state)));
    const endSearch = searches ? [button('end-search', () => ask(END_SEARCH), 'End search, keep look…')] : [];
    return withOrders(
      withButtons(
        row,
        copyButton(() => at),
      ),
      button('end-look', () => ask(END_LOOK), 'End look…'),
      ...endSearch,
    );
  };
  showSection('look', look ? [{ ...look, searches }] : [], render, look?.sighting ? `sighting ${look.sighting}` : '');
}

/**
 * @param {{id: number, at: number[] | null, releasable?: boolean}[]} drones
 * @param {FlightMap} map
 * @param {(id: number) => void} [onRelease]
 */
export function showMissing(drones, map, onRelease) {
  showSection('missing', drones, ({ id, at, releasable }) => {
    const body = rowText(at ? place(at) : 'Never heard', make('small', '', `Drone ${id} was last heard here`));
    const row = button('row urgent', () => at && map.centreOn(at), badge('silent', id), body);
    const release = onRelease && releasable ? [button('release', () => onRelease(id), 'Release…')] : [];
    return withButtons(
      row,
      copyButton(() => at),
      ...release,
    );
  });
}

/**
 * The drones that a pilot or the crew has had, and that the operator can take back.
 * @param {Drone[]} drones
 * @param {FlightMap} map
 * @param {(id: number, inTheAir: boolean) => void} onTakeBack
 */
export function showWaiting(drones, map, onTakeBack) {
  const waiting = drones.filter((drone) => drone.can_take_back).map(({ id, armed }) => ({ id, inTheAir: !!armed }));
  showSection('waiting', waiting, ({ id, inTheAir }) => {
    const where = inTheAir ? "In a pilot's hands" : 'On its pad, and has passed preflight';
    const body = rowText(`Drone ${id}`, make('small', '', where));
    return withButtons(
      button('row', () => map.findDrone(id), badge('trouble', id), body),
      button('take-back', () => onTakeBack(id, inTheAir), 'Take back…'),
    );
  });
}

/**
 * @param {Scene} scene
 * @param {FlightMap} map
 */
export function showUnsearched({ unsearched }, map) {
  const pieces = unsearched.flatMap(({ places, why, open, ground }) => {
    const more = ground.length - places.length;
    const rest = more ? ` (${more} smaller places are not listed)` : '';
    return places.map((piece, index) => ({
      ...piece,
      why: words.whyUnsearched(why, open) + (index === places.length - 1 ? rest : ''),
    }));
  });
  /** @param {(typeof pieces)[number]} piece */
  const render = ({ at, why, area_m2 }) => {
    const reach_m = Math.max(Math.sqrt(area_m2), 3);
    const zoom = () => {
      map.show({ pin: at });
      map.zoomTo([at.map((axis) => axis - reach_m), at.map((axis) => axis + reach_m)]);
    };
    return withButtons(
      button('row', zoom, rowText(place(at), `${words.sentence(words.area(area_m2))}. ${why}`)),
      copyButton(() => at),
    );
  };
  const total_m2 = unsearched.reduce((sum, part) => sum + part.area_m2, 0);
  showSection('unsearched', pieces, render, words.area(total_m2));
}

/**
 * @param {Gap[]} gaps
 * @param {number} inAll Counts those that were left out too.
 * @param {(t_s: number) => string} clock
 * @param {(gap: Gap) => void} onPick
 */
export function showGaps(gaps, inAll, clock, onPick) {
  /** @param {Gap} gap */
  const render = (gap) => {
    const body = rowText(ofDrone(`${words.sentence(words.area(gap.lost_m2))} lost`, gap.drone), place(gap.at));
    return button('row urgent', () => onPick(gap), make('time', '', clock(gap.t_s)), body);
  };
  showSection('gaps', gaps, render, words.someOf(gaps.length, inAll));
}

/**
 * @param {FlightEvent[]} events
 * @param {string} summary
 * @param {(t_us: number) => string} clock
 * @param {(event: FlightEvent) => void} onPick
 */
export function showEvents(events, summary, clock, onPick) {
  /** @param {FlightEvent} event */
  const render = (event) => {
    const body = rowText(ofDrone(words.label(event.event), event.drone), make('bdi', '', words.sentence(event.why)));
    const className = URGENT_EVENTS.has(event.event) ? 'row urgent' : 'row';
    return button(className, () => onPick(event), make('time', '', clock(event.t_us)), body);
  };
  showSection('events', events, render, summary);
}

/**
 * Over the map: what has just happened, or else the hold that still lasts.
 * @param {FlightEvent[]} events
 * @param {number} t_us
 */
export function showCaption(events, t_us) {
  const past = events.filter((event) => event.t_us <= Math.round(t_us) && event.event !== 'verdict');
  const motion = past.findLast(({ event }) => ['hold', 'resume', 'fall-back', 'return', 'abort'].includes(event));
  const shown = past.findLast((event) => t_us - event.t_us < CAPTION_US) ?? (motion?.event === 'hold' ? motion : null);
  setText(byId('caption'), shown ? `${words.label(shown.event)}: ${shown.why}` : '');
  byId('caption').classList.toggle('urgent', URGENT_EVENTS.has(shown?.event ?? ''));
}

/**
 * @param {string} title
 * @param {number | null} drone
 */
function ofDrone(title, drone) {
  return drone === null ? title : `${title}, drone ${drone}`;
}
