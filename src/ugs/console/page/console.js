// The entry point of the live console. It connects the flight's stream to the map, the lists and the buttons.

import { withAircraft } from './aircraft.js';
import { request } from './api.js';
import { showBanner, showName } from './banner.js';
import { button, byId, saveFile, setText, typedById } from './dom.js';
import { Feed } from './feed.js';
import { SightingAlert } from './alert.js';
import { TEXT_SHOWN_S, showDrones } from './fleet.js';
import { headline, isStale, missingDrones, bannerAside } from './headline.js';
import * as lists from './lists.js';
import { FlightMap } from './map.js';
import { notify } from './notices.js';
import { Orders } from './orders.js';
import { showPreflight } from './preflight.js';
import * as questions from './questions.js';
import * as words from './words.js';

/** @import {FlightEvent, Ground, Picture, Preflight, Scene, Sighting, Status} from './types.js' */

const MAX_EVENTS = 1000;
const LISTED_EVENTS = 100;

const feed = new Feed();
const orders = new Orders(feed, {
  onSend: (mark) => sightingAlert.expectMark(mark),
  onTaken: () => map.show({ pin: null }),
});
const map = new FlightMap((point) => map.show({ pin: orders.tapMap(point) ?? map.pin }));
const sightingAlert = new SightingAlert(
  (sighting) => (map.reveal(sighting.properties.local_m), showFreshness()),
  lookAt,
);
const lookAtPin = Object.assign(
  button('', () => map.pin && orders.look({ at: map.pin }), 'Look…'),
  { id: 'look-at-pin' },
);
const markAgo = typedById('mark-ago', HTMLSelectElement);
/** @type {Scene | null} */
let scene = null;
/** @type {Status | null} */
let status = null;
/** @type {Sighting[]} */
let sightings = [];
/** @type {FlightEvent[]} */
let events = [];
/** @type {Map<number, {text: string | null, since_us: number}>} */
const texts = new Map();

/** @type {Record<string, ((data: any) => void) | undefined>} */
const handlers = {
  open: () => (events = []),
  scene: (/** @type {Scene} */ latest) => {
    scene = latest;
    map.setScene(scene);
    showName(scene.name);
    setText(byId('facts'), `Lines at ${scene.height_m} m over ground`);
    lists.showUnsearched(scene, map);
  },
  background: (/** @type {Picture} */ picture) => map.setPicture(picture),
  preflight: (/** @type {Preflight} */ latest) => showPreflight(latest),
  ground: (/** @type {Ground} */ ground) => map.show({ ground }),
  sightings: (/** @type {{features: Sighting[]}} */ { features }) => {
    sightings = features;
    map.show({ sightings });
    sightingAlert.update(features);
    lists.showSightings(features.toReversed(), (sighting) => map.centreOn(sighting.properties.local_m), {
      look: lookAt,
      close: (order, number) => orders.ask(questions.aboutSighting(order, number)),
    });
  },
  status: (/** @type {Status} */ latest) => {
    const checking = latest.phase === 'preflight';
    if (checking !== (status?.phase === 'preflight'))
      typedById('preflight-section', HTMLDetailsElement).open = checking;
    document.body.classList.toggle('checking', checking);
    status = latest;
  },
  event: (/** @type {FlightEvent} */ event) => (events = [...events.slice(1 - MAX_EVENTS), event]),
  clock: showFlight,
  end: showFreshness,
};

/** @param {Sighting} sighting */
function lookAt({ properties }) {
  orders.look({ at: properties.local_m, sighting: properties.number });
}

/**
 * A drone's last status text is shown only while it is recent, or while a trouble that came with it lasts.
 * @param {Status} status
 */
function withFreshTexts({ drones, t_us, phase }) {
  return drones.map((drone) => {
    const before = texts.get(drone.id);
    const since_us = before?.text === drone.text ? before.since_us : t_us;
    const matters = t_us - since_us < TEXT_SHOWN_S * 1e6;
    const lasts = matters && (drone.trouble || phase === 'preflight');
    texts.set(drone.id, { text: drone.text, since_us: lasts ? t_us : since_us });
    return matters ? drone : { ...drone, text: null };
  });
}

function showFlight() {
  const listed = events.slice(-LISTED_EVENTS).reverse();
  lists.showEvents(listed, 'UTC', words.timeOfDay, (event) => event.at && map.centreOn(event.at));
  if (status) {
    const breaks = status.line === 'broken' ? events.filter((event) => event.event === 'break') : [];
    map.show({
      lines: status.lines,
      routes: ['preflight', 'launching'].includes(status.phase),
      broken: status.line === 'broken',
      drones: status.drones,
      aircraft: status.aircraft,
      look: status.look?.at,
      gaps: breaks.slice(-1).flatMap(({ at }) => (at ? [at] : [])),
    });
    showDrones(
      withFreshTexts(status),
      (id) => map.findDrone(id),
      (id) => orders.markUnder(id, Number(markAgo.value)),
    );
    byId('mark-ago-label').hidden = !status.drones.some((drone) => drone.armed && !drone.missing);
    lists.showLook(status, map, (question) => orders.ask(question));
    lists.showMissing(missingDrones(status), map, (id) => orders.ask(questions.release(id)));
    lists.showWaiting(status.drones, map, (id, inTheAir) => orders.ask(questions.takeBack(id, inTheAir)));
    byId('simulated').hidden = !status.simulated;
    typedById('progress', HTMLProgressElement).value = status.swept;
    setText(byId('swept'), `${Math.floor(status.swept * 100)}% swept`);
    const { left_s } = status.headline;
    setText(byId('time-left'), left_s === null ? '' : `${words.duration(left_s)} left`);
  }
  showFreshness();
}

function showFreshness() {
  const stale = isStale(feed, status);
  document.body.classList.toggle('stale', stale && status !== null);
  const aircraft = stale || status?.verdict ? [] : (status?.aircraft ?? []);
  showBanner(...withAircraft(aircraft, sightingAlert.headline(headline(feed, { status, scene, sightings }))));
  sightingAlert.soundForAircraft(aircraft.filter(({ alarm }) => alarm).map(({ name }) => name));
  setText(byId('banner-aside'), status && !stale ? bannerAside(status) : '');
  orders.update(status, stale);
  lookAtPin.disabled = !map.pin || stale || ['preflight', 'done'].includes(status?.phase ?? '');
  for (const format of ['geojson', 'kml']) typedById(`save-${format}`, HTMLButtonElement).disabled = feed.ended;
}

for (const format of ['geojson', 'kml']) {
  byId(`save-${format}`).addEventListener('click', () => {
    request('GET', `sightings.${format}`).then(
      async (response) => saveFile(`sightings.${format}`, await response.text()),
      (/** @type {Error} */ failure) => notify('save', `Nothing was saved: ${failure.message}`),
    );
  });
}
byId('spelling').before(lookAtPin);
addEventListener('hashchange', () => location.reload());
setInterval(showFreshness, 250);
feed.follow((name, data) => handlers[name]?.(data));
